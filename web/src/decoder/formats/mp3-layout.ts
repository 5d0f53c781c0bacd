// Where the frames of an MP3 file lie.

import { type ByteFile, holds } from "../files/bytes.ts";
import { type Header, headerAt, LONGEST_FRAME_BYTES, nextFrame } from "./mp3-frame.ts";
import { unreadable } from "./track.ts";

const SLACK = [0, 1, -1, 2, -2]; // bytes by which encoders' padding leaves a frame off its computed place
const CHECKED_FRAMES = 8; // at each place where a constant bitrate is put to the test
const CHECKED_SHARES = [0, 0.3, 0.6]; // of the file
const COUNTING_BYTES = 1 << 18; // fetched at a time

export interface Layout {
  count: number;
  /** The bytes from `first` up to `end`, with where each of those frames starts in them; -1 if it is not there. */
  frames(first: number, end: number): Promise<{ bytes: Uint8Array; starts: number[] }>;
}

/** Nothing if the file's frames are not where a constant bitrate puts them. */
export async function constantLayout(file: ByteFile, start: number): Promise<Layout | undefined> {
  const like = headerAt(await file.read(start, start + 4), 0);
  if (!like) return undefined;
  const offsetOf = (number: number) => start + Math.round(number * like.meanSize);

  const frames: Layout["frames"] = async (first, end) => {
    const origin = Math.max(offsetOf(first) + Math.min(...SLACK), start);
    const bytes = await file.read(origin, offsetOf(end) + SLACK.length);
    const isFrame = (at: number) => {
      const header = headerAt(bytes, at, like);
      return header?.meanSize === like.meanSize && at + header.size <= bytes.length;
    };
    const startOf = (number: number) => SLACK.map((shift) => offsetOf(number) - origin + shift).find(isFrame) ?? -1;
    return { bytes, starts: Array.from({ length: end - first }, (_, n) => startOf(first + n)) };
  };
  const areThere = async (first: number, end: number) => !(await frames(first, end)).starts.includes(-1);

  const most = Math.floor((file.size - start + SLACK.length) / like.meanSize);
  const places = CHECKED_SHARES.map((share) => Math.floor(share * most));
  const checks = places.map((first) => areThere(first, Math.min(first + CHECKED_FRAMES, most)));
  const [endsInFrame, ...passed] = await Promise.all([areThere(Math.max(most - 1, 0), most), ...checks]);
  if (passed.includes(false)) return undefined;

  // Tags of any size may follow the audio.
  let [count, beyond] = endsInFrame ? [most, most + 1] : [places[places.length - 1] + 1, most];
  for (let step = 1; beyond - count > 1; step *= 4) {
    const trial = Math.max(beyond - step, Math.ceil((count + beyond) / 2));
    if (await areThere(trial - 1, trial)) count = trial;
    else beyond = trial;
  }
  const rest = await nextFrame(file, offsetOf(count) - SLACK.length, offsetOf(count + CHECKED_FRAMES), like);
  return rest ? undefined : { count, frames };
}

/** Counts frames from the start, as far as they are asked for; or to the end at once, if their number is not known. */
export async function countedLayout(file: ByteFile, start: number, count: number | undefined): Promise<Layout> {
  const first = await nextFrame(file, start, file.size);
  if (!first) throw unreadable(file);
  const offsets: number[] = [];
  let next = first.offset;

  async function countOn(like: Header): Promise<void> {
    const origin = next;
    const bytes = await file.read(origin, origin + COUNTING_BYTES);
    if (next !== origin) return; // another reader was quicker
    let header = headerAt(bytes, 0, like);
    while (header && next - origin + header.size <= bytes.length) {
      offsets.push(next);
      next += header.size;
      header = headerAt(bytes, next - origin, like);
    }
    if (next !== origin) return;
    const resumed = await nextFrame(file, origin + 1, file.size, like);
    if (next !== origin) return;
    next = resumed?.offset ?? file.size;
    // Damage stands for as many frames as would fill it. Tags between two joined files stand for none.
    if (!resumed || holds(bytes, "ID3") || holds(bytes, "TAG")) return;
    const lost = Math.max(Math.round((next - origin) / resumed.header.meanSize), 1);
    for (let n = 0; n < lost; n++) offsets.push(origin);
  }

  const countTo = async (end: number) => {
    while (offsets.length < end && next < file.size) await countOn(first.header);
  };

  const frames: Layout["frames"] = async (number, end) => {
    await countTo(end);
    const wanted = offsets.slice(number, end);
    if (!wanted.length) return { bytes: new Uint8Array(), starts: [] };
    const bytes = await file.read(wanted[0], wanted[wanted.length - 1] + LONGEST_FRAME_BYTES);
    return { bytes, starts: wanted.map((offset) => offset - wanted[0]) };
  };

  if (!count) await countTo(Number.POSITIVE_INFINITY);
  return { count: count || offsets.length, frames };
}
