// Whether the comments of an Opus file hold side information, without fetching a cover that lies among them.

import { type ByteFile, holds, joined, viewOf } from "../files/bytes.ts";
import { pageAt } from "./ogg.ts";

const FIELD = "ISSCODEC=";
const MOST_COMMENTS = 1000;

/** `start` is where the comment header's first page starts in `headers`. In doubt, the answer is yes. */
export async function mayHoldSegments(headers: ByteFile, start: number): Promise<boolean> {
  const first = await pageAt(headers, start);
  if (!first) return true;
  const [stride, capacity] = [first.stop - start, first.stop - first.body];

  /** Part of the packet, or too little if its pages are not all of one size, as every known writer makes them. */
  const read = async (offset: number, count: number): Promise<Uint8Array> => {
    const number = Math.floor(offset / capacity);
    const page = await pageAt(headers, start + number * stride);
    if (page?.sequence !== first.sequence + number) return new Uint8Array();
    const from = page.body + (offset % capacity);
    const bytes = await headers.read(from, Math.min(from + count, page.stop));
    if (bytes.length === count || !bytes.length) return bytes;
    return joined([bytes, await read(offset + bytes.length, count - bytes.length)]);
  };

  let at = "OpusTags".length;
  const number = async (): Promise<number> => {
    const bytes = await read(at, 4);
    at += 4;
    return bytes.length === 4 ? viewOf(bytes).getUint32(0, true) : Number.NaN;
  };

  const vendorBytes = await number();
  if (Number.isNaN(vendorBytes)) return true;
  at += vendorBytes;
  const count = await number();
  if (!(count <= MOST_COMMENTS)) return true;
  for (let comment = 0; comment < count; comment++) {
    const size = await number();
    if (Number.isNaN(size)) return true;
    const name = await read(at, Math.min(size, FIELD.length));
    if (holds(name.map(upperCase), FIELD)) return true;
    at += size;
  }
  return false;
}

function upperCase(code: number): number {
  return code >= 0x61 && code <= 0x7a ? code - 0x20 : code;
}
