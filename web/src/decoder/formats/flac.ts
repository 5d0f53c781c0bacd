// FLAC (RFC 9639). Each frame states its own place, so no seek table is needed.

import { type ByteFile, joined, viewOf } from "../files/bytes.ts";
import { CHUNK_BYTES } from "../files/chunks.ts";
import { crcOf } from "./crc.ts";
import { Seeker } from "./seeking.ts";
import { type Packet, type Track, unreadable } from "./track.ts";

const STREAMINFO_BYTES = 34;
const LAST_BLOCK = 0x80;
const LONGEST_HEADER_BYTES = 16;
const SCAN_BYTES = 1 << 13;
const NEAR_SECONDS = 0.75;
const TAIL_BYTES = 1 << 19; // holds the longest frame of 24-bit stereo
const SAMPLERATES = [0, 88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000];

const headerCrc = crcOf(8, 0x07);
const frameCrc = crcOf(16, 0x8005);

interface Frame {
  offset: number;
  start: number;
  frames: number;
}

interface StreamInfo {
  blockFrames: number;
  samplerate: number;
  channels: number;
  frames: number; // 0 if the encoder did not know
}

/** `offset` is that of the mark "fLaC". */
export async function openFlac(file: ByteFile, offset: number): Promise<Track> {
  const opening = await file.read(offset, offset + 8 + STREAMINFO_BYTES);
  if (opening.length < 8 + STREAMINFO_BYTES) throw unreadable(file);
  const info = streamInfo(opening.subarray(8));
  const description = joined([opening]);
  description[4] = LAST_BLOCK;

  const audio = await audioStart(file, offset + 4);
  const headers = (from: number, limit = file.size) => frameHeaders(file, info, from, limit);
  const frames = info.frames || (await lengthOf(headers(Math.max(file.size - TAIL_BYTES, audio))));
  const near = Math.max((NEAR_SECONDS * (file.size - audio) * info.samplerate) / (frames || 1), CHUNK_BYTES);
  const [first, end] = [
    { offset: audio, key: 0 },
    { offset: file.size, key: frames },
  ];
  const seeker = new Seeker(file, first, end, near, async (from, limit) => {
    for await (const [frame] of followed(headers(from, limit))) return { offset: frame.offset, key: frame.start };
    return undefined;
  });

  async function packets(from: number, to: number): Promise<Packet[]> {
    const found: Packet[] = [];
    const pastLast = { offset: file.size, start: frames, frames: 0 };
    for await (const [frame, next] of followed(headers(await seeker.seek(from, to)), pastLast)) {
      seeker.note({ offset: frame.offset, key: frame.start });
      const data = next.start > from && intactPart(await file.read(frame.offset, next.offset), next === pastLast);
      if (data) found.push({ data, start: frame.start, frames: frame.frames });
      if (next.start >= to) break;
    }
    return found;
  }

  return { codec: "flac", description, samplerate: info.samplerate, channels: info.channels, frames, packets };
}

function streamInfo(bytes: Uint8Array): StreamInfo {
  const view = viewOf(bytes);
  return {
    blockFrames: view.getUint16(2),
    samplerate: view.getUint32(10) >>> 12,
    channels: ((bytes[12] >> 1) & 7) + 1,
    frames: (bytes[13] & 0xf) * 2 ** 32 + view.getUint32(14),
  };
}

async function audioStart(file: ByteFile, firstBlock: number): Promise<number> {
  for (let offset = firstBlock; ; ) {
    const header = await file.read(offset, offset + 4);
    if (header.length < 4) throw unreadable(file);
    offset += 4 + (viewOf(header).getUint32(0) & 0xffffff);
    if (header[0] & LAST_BLOCK) return offset;
  }
}

/** Whatever looks like a frame's header. Now and then the audio's own bytes do. */
async function* frameHeaders(file: ByteFile, info: StreamInfo, from: number, limit: number): AsyncGenerator<Frame> {
  for (let offset = from; offset < limit; offset += SCAN_BYTES) {
    const bytes = await file.read(offset, offset + SCAN_BYTES + LONGEST_HEADER_BYTES);
    for (let at = bytes.indexOf(0xff); at >= 0 && at < SCAN_BYTES; at = bytes.indexOf(0xff, at + 1)) {
      const header = (bytes[at + 1] & 0xfe) === 0xf8 && parseHeader(bytes.subarray(at), info);
      if (header) yield { offset: offset + at, ...header };
    }
  }
}

/** Each header that another one continues, with that one. A false header has no such successor. */
async function* followed(headers: AsyncIterable<Frame>, end?: Frame): AsyncGenerator<[Frame, Frame]> {
  const waiting = new Map<number, Frame>(); // by where they end
  for await (const header of headers) {
    const before = waiting.get(header.start);
    if (before) {
      waiting.clear();
      yield [before, header];
    }
    waiting.set(header.start + header.frames, header);
  }
  const last = end && waiting.get(end.start);
  if (last) yield [last, end];
}

async function lengthOf(tail: AsyncIterable<Frame>): Promise<number> {
  let frames = 0;
  for await (const [, last] of followed(tail)) frames = last.start + last.frames;
  return frames;
}

/** The frame, if its CRC is right. A tag may follow the last frame of a file. */
function intactPart(bytes: Uint8Array, isLast: boolean): Uint8Array | undefined {
  if (!frameCrc(bytes)) return bytes;
  let [crc, stop] = [0, 0];
  for (let at = 0; isLast && !stop && at < bytes.length; at++) {
    crc = frameCrc(bytes.subarray(at, at + 1), crc);
    const rest = String.fromCharCode(...bytes.subarray(at + 1, at + 4));
    if (!crc && ["TAG", "APE", "ID3"].includes(rest)) stop = at + 1;
  }
  return stop ? bytes.subarray(0, stop) : undefined;
}

function parseHeader(bytes: Uint8Array, info: StreamInfo): Omit<Frame, "offset"> | undefined {
  const [sizeCode, rateCode, assignment] = [bytes[2] >> 4, bytes[2] & 0xf, bytes[3] >> 4];
  const channels = assignment < 8 ? assignment + 1 : assignment < 11 ? 2 : 0;
  const rate = SAMPLERATES[rateCode] || info.samplerate;
  if (!sizeCode || channels !== info.channels || rate !== info.samplerate || bytes[3] & 1) return undefined;

  // The number is coded as UTF-8 would code it.
  const leadingOnes = Math.clz32(~(bytes[4] << 24));
  let number = bytes[4] & (0x7f >> leadingOnes);
  let at = 5;
  for (; at < 4 + leadingOnes; at++) number = number * 64 + (bytes[at] & 0x3f);

  let frames = sizeCode === 1 ? 192 : sizeCode < 6 ? 144 << sizeCode : 1 << sizeCode;
  if (sizeCode === 6) frames = bytes[at++] + 1;
  if (sizeCode === 7) frames = bytes[at++] * 256 + bytes[at++] + 1;
  at += rateCode === 12 ? 1 : rateCode > 12 ? 2 : 0;
  if (at >= bytes.length || headerCrc(bytes.subarray(0, at + 1))) return undefined;
  const countsSamples = bytes[1] & 1;
  return { start: countsSamples ? number : number * info.blockFrames, frames };
}
