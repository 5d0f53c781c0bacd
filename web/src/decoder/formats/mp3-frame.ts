// The header of an MPEG audio frame of layer III.

import type { ByteFile } from "../files/bytes.ts";

export const LONGEST_FRAME_BYTES = 1441;
const SCAN_BYTES = 1 << 13;
const CONFIRMING_FRAMES = 2;
const MPEG_1 = 3;
const SAMPLERATES = [44_100, 48_000, 32_000]; // in MPEG-1; half in MPEG-2, and a quarter in MPEG-2.5
const KBPS_1 = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const KBPS_2 = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];

export interface Header {
  samplerate: number;
  channels: number;
  frames: number;
  size: number;
  /** The mean size at this bitrate, which is seldom whole. */
  meanSize: number;
  sideInfoBytes: number;
}

/** The header at `at`, if there is one, and if it belongs in one stream with `like`. */
export function headerAt(bytes: Uint8Array, at: number, like?: Header): Header | undefined {
  if (bytes[at] !== 0xff || (bytes[at + 1] & 0xe6) !== 0xe2 || at + 4 > bytes.length) return undefined;
  const version = (bytes[at + 1] >> 3) & 3;
  const kbps = (version === MPEG_1 ? KBPS_1 : KBPS_2)[bytes[at + 2] >> 4];
  const samplerate = SAMPLERATES[(bytes[at + 2] >> 2) & 3] * [0.25, 0, 0.5, 1][version];
  const channels = bytes[at + 3] >> 6 === 3 ? 1 : 2;
  if (!kbps || !samplerate || (like && (like.samplerate !== samplerate || like.channels !== channels)))
    return undefined;
  const frames = version === MPEG_1 ? 1152 : 576;
  const meanSize = (frames * kbps * 125) / samplerate;
  const sideInfoBytes = (version === MPEG_1 ? [17, 32] : [9, 17])[channels - 1];
  return {
    samplerate,
    channels,
    frames,
    size: Math.floor(meanSize) + ((bytes[at + 2] >> 1) & 1),
    meanSize,
    sideInfoBytes,
  };
}

/** The first frame from `from` up to `limit` that others follow, since two bytes of anything may look like a header. */
export async function nextFrame(
  file: ByteFile,
  from: number,
  limit: number,
  like?: Header,
): Promise<{ offset: number; header: Header } | undefined> {
  for (let offset = from; offset < Math.min(limit, file.size); offset += SCAN_BYTES) {
    const bytes = await file.read(offset, offset + SCAN_BYTES + (CONFIRMING_FRAMES + 1) * LONGEST_FRAME_BYTES);
    for (let at = bytes.indexOf(0xff); at >= 0 && at < SCAN_BYTES; at = bytes.indexOf(0xff, at + 1)) {
      const header = headerAt(bytes, at, like);
      let [next, last] = [at, header];
      for (let count = 0; last && count < CONFIRMING_FRAMES; count++) {
        next += last.size;
        last = headerAt(bytes, next, header);
      }
      if (header && last) return { offset: offset + at, header };
    }
  }
  return undefined;
}
