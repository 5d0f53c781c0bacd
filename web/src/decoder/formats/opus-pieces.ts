// Side information in the padding of Opus packets (spec/carriers.md).
//
// The C library reads this layout too. But it reads through a cover and then bisects, at a round trip for each step.

import { type ByteFile, holds, place, viewOf } from "../files/bytes.ts";
import type { Batch, OggStream } from "./ogg.ts";
import { paddingOf } from "./opus-packet.ts";
import { Seeker } from "./seeking.ts";

const MARK = "\xf4i\x01";
const HEADER_BYTES = 11;

interface Piece {
  offset: number;
  total: number;
  data: Uint8Array;
}

function piecesIn({ packets }: Batch): Piece[] {
  return packets
    .map(paddingOf)
    .filter((padding) => padding.length > HEADER_BYTES && holds(padding, MARK))
    .map((padding) => {
      const view = viewOf(padding);
      return { offset: view.getUint32(3), total: view.getUint32(7), data: padding.subarray(HEADER_BYTES) };
    });
}

/** The side information as a bare file, if the first audio page has a piece. A byte that no piece holds is zero. */
export function piecesFile(stream: OggStream, opening: Batch, near: number): ByteFile | undefined {
  const { file } = stream;
  const size = piecesIn(opening)[0]?.total;
  if (size === undefined) return undefined;

  const [first, end] = [
    { offset: opening.origin, key: 0 },
    { offset: file.size, key: size },
  ];
  const seeker = new Seeker(file, first, end, near, async (offset, limit) => {
    for await (const batch of stream.batches(offset, limit)) {
      const [piece] = piecesIn(batch);
      if (piece) return { offset: batch.origin, key: piece.offset };
    }
    return undefined;
  });

  async function read(start: number, wantedStop: number): Promise<Uint8Array> {
    const stop = Math.min(wantedStop, size);
    const bytes = new Uint8Array(Math.max(stop - start, 0));
    for await (const batch of stream.batches(await seeker.seek(start, stop))) {
      const pieces = piecesIn(batch);
      if (pieces.length) seeker.note({ offset: batch.origin, key: pieces[0].offset });
      for (const piece of pieces) place(bytes, start, piece.data, piece.offset);
      if (pieces.some((piece) => piece.offset + piece.data.length >= stop)) break;
    }
    return bytes;
  }

  return { name: file.name, size, read };
}
