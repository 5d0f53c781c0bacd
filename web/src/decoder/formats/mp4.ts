// The parts of an MP4 file's tags that must be known before Mediabunny is given the file.

import { type ByteFile, holds, type Patch, viewOf } from "../files/bytes.ts";

const HEADER_BYTES = 8;
const FREE_FORM_BYTES = 256; // enough for an item's mean and name, and for the value of iTunSMPB
const OURS = "org.isscodec";
const MEAN_AT = 12;

interface Box {
  type: string;
  start: number;
  body: number;
  stop: number;
}

export interface Outline {
  /** Hides the tags from a reader that would fetch the whole movie box. */
  withoutTags: Patch[];
  /** Hides only the side information. */
  withoutSegments: Patch[];
  /** The encoder's delay and the song's length in frames, where Apple's tag states them. */
  gapless?: { delay: number; frames: number };
}

async function* boxes(file: ByteFile, from: number, limit: number): AsyncGenerator<Box> {
  for (let start = from; start + HEADER_BYTES <= limit; ) {
    const header = await file.read(start, start + 2 * HEADER_BYTES);
    if (header.length < HEADER_BYTES) return;
    const stated = viewOf(header).getUint32(0);
    const isLong = stated === 1 && header.length === 2 * HEADER_BYTES;
    const size = isLong ? Number(viewOf(header).getBigUint64(HEADER_BYTES)) : stated || limit - start;
    if (size < HEADER_BYTES) return;
    const type = String.fromCharCode(...header.subarray(4, HEADER_BYTES));
    yield { type, start, body: start + HEADER_BYTES * (isLong ? 2 : 1), stop: start + size };
    start += size;
  }
}

async function child(file: ByteFile, parent: Pick<Box, "body" | "stop"> | undefined, type: string) {
  if (!parent) return undefined;
  for await (const box of boxes(file, parent.body, parent.stop)) {
    if (box.type === type) return box;
  }
  return undefined;
}

export async function outlineOf(file: ByteFile): Promise<Outline> {
  const moov = await child(file, { body: 0, stop: file.size }, "moov");
  const udta = await child(file, moov, "udta");
  const meta = await child(file, udta, "meta");
  const ilst = await child(file, meta && { ...meta, body: meta.body + 4 }, "ilst");
  const outline: Outline = { withoutTags: [], withoutSegments: [] };
  if (!moov || !udta || !ilst) return outline;

  for await (const item of boxes(file, ilst.body, ilst.stop)) {
    if (item.type !== "----") continue;
    const bytes = await file.read(item.body, Math.min(item.body + FREE_FORM_BYTES, item.stop));
    if (holds(bytes, OURS, MEAN_AT)) outline.withoutSegments.push(asFree(item));
    const [, delay, frames] = /iTunSMPB.*? \w{8} (\w{8}) \w{8} (\w{16})/s.exec(String.fromCharCode(...bytes)) ?? [];
    if (frames) outline.gapless = { delay: Number.parseInt(delay, 16), frames: Number.parseInt(frames, 16) };
  }

  // Tags that come last are moved out of the movie box, so that not even their place is held in memory.
  const shortened = new Uint8Array(4);
  viewOf(shortened).setUint32(0, udta.start - moov.start);
  const movable = udta.stop === moov.stop && moov.body === moov.start + HEADER_BYTES;
  const resized = movable ? [{ start: moov.start, stop: moov.start + 4, bytes: shortened }] : [];
  outline.withoutTags = [...resized, asFree(udta)];
  return outline;
}

/** Turns a box into free space, which holds zeros. */
function asFree(box: Box): Patch {
  return { start: box.start + 4, stop: box.stop, bytes: new TextEncoder().encode("free") };
}
