// The pages and packets of one Ogg stream (RFC 3533).

import { type ByteFile, holds, joined, viewOf } from "../files/bytes.ts";
import { crcOf } from "./crc.ts";

const HEADER_BYTES = 27; // before the lacing values
const CAPTURE = "O".charCodeAt(0);
const CRC_AT = 22;
const FULL_SEGMENT = 255;
const CONTINUED = 1;
const LAST = 4;
const SCAN_BYTES = 1 << 12;
const TAIL_BYTES = 1 << 15; // first looked at for the last page
const LONGEST_TAIL_BYTES = 1 << 21; // of whatever else may follow the stream

const crc = crcOf(32, 0x04c11db7);

export interface Page {
  start: number;
  body: number;
  stop: number;
  flags: number;
  /** The time at the end of the last packet that ends on this page, or -1 if none does. */
  granule: number;
  serial: number;
  sequence: number;
  lacing: Uint8Array;
}

/** The packets that end on one page. */
export interface Batch {
  page: Page;
  packets: Uint8Array[];
  /** Where to read from to meet all of them: the start of the page on which the first one begins. */
  origin: number;
  /** Whether no page was missed since the batch before. */
  follows: boolean;
  endsStream: boolean;
}

/** Reads only the header, so the page's CRC is not checked. */
export async function pageAt(file: ByteFile, start: number): Promise<Page | undefined> {
  const header = await file.read(start, start + HEADER_BYTES);
  if (header.length < HEADER_BYTES || !holds(header, "OggS\0")) return undefined;
  const view = viewOf(header);
  const body = start + HEADER_BYTES + header[26];
  const lacing = await file.read(start + HEADER_BYTES, body);
  return {
    start,
    body,
    stop: lacing.reduce((sum, size) => sum + size, body),
    flags: header[5],
    granule: Number(view.getBigInt64(6, true)),
    serial: view.getUint32(14, true),
    sequence: view.getUint32(18, true),
    lacing,
  };
}

export class OggStream {
  readonly file: ByteFile;
  readonly #serial: number;

  constructor(file: ByteFile, serial: number) {
    this.file = file;
    this.#serial = serial;
  }

  /** The stream's first page that starts at or after `offset`, and before `limit`. */
  async nextPage(offset: number, limit = this.file.size): Promise<Page | undefined> {
    const expected = offset < limit ? await pageAt(this.file, offset) : undefined;
    if (expected?.serial === this.#serial) return expected;
    for (let start = offset; start < limit; start += SCAN_BYTES) {
      const bytes = await this.file.read(start, Math.min(start + SCAN_BYTES, limit));
      for (let at = bytes.indexOf(CAPTURE); at >= 0; at = bytes.indexOf(CAPTURE, at + 1)) {
        const page = await pageAt(this.file, start + at);
        if (page?.serial === this.#serial) return page;
      }
    }
    return undefined;
  }

  /** The last intact page on which a packet ends. */
  async lastPage(): Promise<Page | undefined> {
    const { size } = this.file;
    for (let tail = TAIL_BYTES; tail <= LONGEST_TAIL_BYTES; tail *= 4) {
      const start = Math.max(size - tail, 0);
      await this.file.read(start, size);
      let last: Page | undefined;
      for await (const { page } of this.batches(start)) last = page;
      if (last || !start) return last;
    }
    return undefined;
  }

  /** From the first page at or after `offset`. Damaged pages are passed over, with the packets that touch them. */
  async *batches(offset: number, limit = this.file.size): AsyncGenerator<Batch> {
    let parts: Uint8Array[] | undefined; // of the packet under way, unless its beginning was missed
    let origin = offset;
    let previous: Page | undefined;
    let follows = false;
    for (let page = await this.nextPage(offset, limit); page; ) {
      const bytes = await this.file.read(page.start, page.stop);
      if (bytes.length < page.stop - page.start || !isIntact(bytes)) {
        page = await this.nextPage(page.start + 1, limit);
        continue;
      }
      if (previous?.sequence !== page.sequence - 1) [parts, follows] = [undefined, false];
      if (!(page.flags & CONTINUED)) parts = [];
      if (!parts?.length) origin = page.start;

      const packets: Uint8Array[] = [];
      let first = page.body - page.start;
      let end = first;
      for (const size of page.lacing) {
        end += size;
        if (size === FULL_SEGMENT) continue;
        const rest = bytes.subarray(first, end);
        if (parts) packets.push(parts.length ? joined([...parts, rest]) : rest);
        [parts, first] = [[], end];
      }
      if (first < end) parts?.push(bytes.subarray(first, end));
      if (page.granule !== -1) {
        yield { page, packets, origin, follows, endsStream: Boolean(page.flags & LAST) };
        [origin, follows] = [page.start, true];
      }
      previous = page;
      page = await this.nextPage(page.stop, limit);
    }
  }
}

function isIntact(page: Uint8Array): boolean {
  const withoutField = crc(new Uint8Array(4), crc(page.subarray(0, CRC_AT)));
  return crc(page.subarray(CRC_AT + 4), withoutField) === viewOf(page).getUint32(CRC_AT, true);
}
