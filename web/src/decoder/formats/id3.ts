// The outline of an ID3v2 tag.

import { type ByteFile, holds, type Patch, viewOf } from "../files/bytes.ts";

const HEADER_BYTES = 10; // of a tag, and of a frame since version 2.3
const HAS_FOOTER = 0x10;
const OWNER = "isscodec\0";

function syncSafe(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 21) | (bytes[at + 1] << 14) | (bytes[at + 2] << 7) | bytes[at + 3];
}

/** Where the tags at the start of a file end. */
export async function skipId3(file: ByteFile): Promise<number> {
  for (let offset = 0; ; ) {
    const header = await file.read(offset, offset + HEADER_BYTES);
    if (header.length < HEADER_BYTES || !holds(header, "ID3")) return offset;
    offset += HEADER_BYTES * (header[5] & HAS_FOOTER ? 2 : 1) + syncSafe(header, 6);
  }
}

/** Where side information lies in the first tag, as far as that is plain. */
export async function segmentsInId3(file: ByteFile): Promise<Patch[]> {
  const tag = await file.read(0, HEADER_BYTES);
  const found: Patch[] = [];
  if (!holds(tag, "ID3") || tag[3] < 3 || tag[5]) return found;
  for (let offset = HEADER_BYTES; offset < syncSafe(tag, 6); ) {
    const frame = await file.read(offset, offset + HEADER_BYTES + OWNER.length);
    if (frame.length < HEADER_BYTES || !frame[0]) break;
    const start = offset + HEADER_BYTES;
    offset = start + (tag[3] === 3 ? viewOf(frame).getUint32(4) : syncSafe(frame, 4));
    if (holds(frame, "PRIV") && holds(frame, OWNER, HEADER_BYTES)) found.push({ start, stop: offset });
  }
  return found;
}
