// MP3. A frame does not state its place, so that is computed at a constant bitrate, and otherwise counted.

import { type ByteFile, holds, viewOf } from "../files/bytes.ts";
import { type Header, headerAt, nextFrame } from "./mp3-frame.ts";
import { constantLayout, countedLayout } from "./mp3-layout.ts";
import { type Packet, type Track, unreadable } from "./track.ts";

const LONGEST_JUNK_BYTES = 1 << 16; // before the first frame
const DECODER_DELAY = 529;
const VBRI_AT = 36;
const XING_FIELD_BYTES = [4, 4, 100, 4]; // packets, bytes, seek table and quality, each if its flag is set
const LAME_DELAY_AT = 21;

/** What an encoder may put in a first frame, in place of audio. */
interface Summary {
  variable: boolean;
  packets?: number;
  bytes?: number;
  delay?: number;
  padding?: number;
}

/** `offset` is where the tags end. */
export async function openMp3(file: ByteFile, offset: number): Promise<Track> {
  const first = await nextFrame(file, offset, offset + LONGEST_JUNK_BYTES);
  if (!first) throw unreadable(file);
  const { header } = first;
  const summary = summaryIn(await file.read(first.offset, first.offset + header.size), header);
  const start = first.offset + (summary ? header.size : 0);

  const constant = summary?.variable ? undefined : await constantLayout(file, start);
  const isWhole = summary?.bytes !== undefined && first.offset + summary.bytes <= file.size;
  const layout = constant ?? (await countedLayout(file, start, isWhole ? summary.packets : undefined));
  const delay = summary?.delay === undefined ? 0 : summary.delay + DECODER_DELAY;
  const stated = (summary?.packets ?? 0) * header.frames - Math.max((summary?.padding ?? 0) - DECODER_DELAY, 0);
  const held = layout.count * header.frames;
  const frames = (layout.count === summary?.packets ? stated : held) - delay;

  async function packets(from: number, to: number): Promise<Packet[]> {
    const number = Math.max(Math.floor((from + delay) / header.frames), 0);
    const end = Math.min(Math.ceil((to + delay) / header.frames), layout.count);
    const { bytes, starts } = await layout.frames(number, end);
    return starts.flatMap((at, n) => {
      const size = headerAt(bytes, at)?.size;
      const start = (number + n) * header.frames - delay;
      return size ? [{ data: bytes.subarray(at, at + size), start, frames: header.frames }] : [];
    });
  }

  const { samplerate, channels } = header;
  return { codec: "mp3", samplerate, channels, frames, sequential: !constant, packets };
}

function summaryIn(frame: Uint8Array, header: Header): Summary | undefined {
  const view = viewOf(frame);
  const number = (at: number) => (at + 4 <= frame.length ? view.getUint32(at) : undefined);
  if (holds(frame, "VBRI", VBRI_AT)) return { variable: true };
  const mark = 4 + header.sideInfoBytes;
  if (!holds(frame, "Xing", mark) && !holds(frame, "Info", mark)) return undefined;

  const flags = number(mark + 4) ?? 0;
  let at = mark + 8;
  const [packets, bytes] = XING_FIELD_BYTES.map((size, bit) => {
    if (!(flags & (1 << bit))) return undefined;
    at += size;
    return number(at - size);
  });
  const summary = { variable: holds(frame, "Xing", mark), packets, bytes };
  const gapless = ["LAME", "Lavf", "Lavc"].some((name) => holds(frame, name, at)) && number(at + LAME_DELAY_AT);
  return typeof gapless === "number" ? { ...summary, delay: gapless >>> 20, padding: (gapless >> 8) & 0xfff } : summary;
}
