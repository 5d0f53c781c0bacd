// Many small reads from few large ones.

import { Cache } from "../cache.ts";
import { type ByteFile, place } from "./bytes.ts";

export const CHUNK_BYTES = 1 << 14; // 7 ms at 20 Mbit/s: less would only trade bytes for round trips
const CACHED_CHUNKS = 256; // 4 MB: some seconds of any format, at each of a few places

/** `file`, read in whole chunks of which the latest are kept. */
export function chunked(file: ByteFile): ByteFile {
  const cache = new Cache<Uint8Array>(CACHED_CHUNKS);

  async function readChunks(first: number, end: number): Promise<Uint8Array[]> {
    const bytes = await file.read(first * CHUNK_BYTES, Math.min(end * CHUNK_BYTES, file.size));
    return Array.from({ length: end - first }, (_, n) => bytes.slice(n * CHUNK_BYTES, (n + 1) * CHUNK_BYTES));
  }

  async function read(start: number, wantedStop: number): Promise<Uint8Array> {
    const stop = Math.min(wantedStop, file.size);
    if (start >= stop) return new Uint8Array();
    const first = Math.floor(start / CHUNK_BYTES);
    const chunks = await cache.range(first, Math.ceil(stop / CHUNK_BYTES), readChunks);
    if (chunks.length === 1) return chunks[0].subarray(start - first * CHUNK_BYTES, stop - first * CHUNK_BYTES);
    const result = new Uint8Array(stop - start);
    for (const [n, chunk] of chunks.entries()) place(result, start, chunk, (first + n) * CHUNK_BYTES);
    return result;
  }

  return { name: file.name, size: file.size, read };
}
