// Opus in Ogg (RFC 7845).

import { IsscodecError } from "../errors.ts";
import { type ByteFile, holds, truncated, viewOf } from "../files/bytes.ts";
import { CHUNK_BYTES } from "../files/chunks.ts";
import { type Batch, OggStream, type Page, pageAt } from "./ogg.ts";
import { mayHoldSegments } from "./opus-comments.ts";
import { piecesFile } from "./opus-pieces.ts";
import { Timeline } from "./opus-timeline.ts";
import { Seeker } from "./seeking.ts";
import { type Packet, type Track, unreadable } from "./track.ts";

const SAMPLERATE = 48_000;
const HEAD_BYTES = 19;
const STRAY_FRAMES = 2880; // by which a page's time may be off
const NEAR_SECONDS = 3; // a page is usually one second

export async function openOpus(file: ByteFile): Promise<Track> {
  const first = await pageAt(file, 0);
  const head = first && (await file.read(first.body, first.stop));
  if (!head || head.length < HEAD_BYTES || !holds(head, "OpusHead")) throw unreadable(file);
  const view = viewOf(head);
  if (head[18] && (head[19] !== 1 || head[21] !== 0)) {
    throw new IsscodecError("format", `${file.name} is multistream Opus, which is not played in a browser.`);
  }

  const stream = new OggStream(file, first.serial);
  const [start, last] = await Promise.all([audioStart(stream, first), stream.lastPage()]);
  const { value: opening } = await stream.batches(start).next();
  if (!opening || !last || last.granule <= 0) throw unreadable(file);
  const timeline = new Timeline(opening, view.getUint16(10, true));
  const { skipped, zero } = timeline;

  const bytesPerSecond = ((last.stop - start) * SAMPLERATE) / Math.max(last.granule - skipped, SAMPLERATE);
  const near = Math.max(NEAR_SECONDS * bytesPerSecond, CHUNK_BYTES);
  const pointOf = (page: Page) => ({ offset: page.start, key: page.granule - zero });
  const seeker = new Seeker(
    file,
    { offset: start, key: skipped - zero },
    pointOf(last),
    near,
    async (offset, limit) => {
      let page = await stream.nextPage(offset, limit);
      while (page?.granule === -1) page = await stream.nextPage(page.stop, limit);
      return page && pointOf(page);
    },
  );

  async function packets(from: number, to: number): Promise<Packet[]> {
    const runs: Batch[][] = [];
    for await (const batch of stream.batches(await seeker.seek(from - STRAY_FRAMES, to))) {
      const point = pointOf(batch.page);
      seeker.note(point);
      if (!batch.follows) runs.push([]);
      runs[runs.length - 1].push(batch);
      if (point.key >= to + (timeline.isExact(batch) ? 0 : STRAY_FRAMES)) break;
    }
    const all = runs.flatMap((run) => timeline.place(run));
    return all.filter(({ start, frames }) => frames && start + frames > from && start < to);
  }

  async function carriers(): Promise<ByteFile[]> {
    const headers = truncated(file, start);
    const pieces = piecesFile(stream, opening, near);
    if (!pieces) return [headers];
    return (await mayHoldSegments(headers, (first as Page).stop)) ? [headers, pieces] : [pieces];
  }

  const gain = 10 ** (view.getInt16(16, true) / 256 / 20);
  const frames = last.granule - zero;
  return { codec: "opus", samplerate: SAMPLERATE, channels: head[9], frames, gain, packets, carriers };
}

/** Where the headers end. A cover can make them megabytes long, so this gallops and then bisects. */
async function audioStart(stream: OggStream, first: Page): Promise<number> {
  let header = first;
  let ceiling = stream.file.size;
  for (let page = await stream.nextPage(first.stop); page && page.granule <= 0; ) {
    header = page;
    const stride = Math.min(header.stop, Math.floor((ceiling - header.stop) / 2));
    const offset = header.stop + (stride > CHUNK_BYTES ? stride : 0);
    page = await stream.nextPage(offset, ceiling);
    if (offset > header.stop && !(page && page.granule <= 0)) [ceiling, page] = [offset, header];
  }
  return header.stop;
}
