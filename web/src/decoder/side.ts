// Finding a song's side information, and what its header says.

import { IsscodecError } from "./errors.ts";
import type { ByteFile } from "./files/bytes.ts";
import { type Library, PARAMETRIC, Status } from "./native/library.ts";
import { Supply } from "./native/supply.ts";
import type { Description } from "./types.ts";

const AHEAD_BYTES: [number, number] = [1 << 10, 1 << 20];

export interface Side {
  file: ByteFile;
  names: string[];
  profile: Description["profile"];
  kbps: number;
  /** Of the master. */
  samplerate: number;
  frames: number;
  blockFrames: number;
}

export function supplyOf(file: ByteFile): Supply<Uint8Array> {
  return new Supply({ size: file.size, width: 1, ahead: AHEAD_BYTES, read: file.read });
}

/** Opens the first of `places` that is sound, so that a remnant inside the mix hides no intact file beside it. */
export async function openSide(
  library: Library,
  places: AsyncIterable<ByteFile>,
  conceal: boolean,
): Promise<Side | undefined> {
  let flawed: { file: ByteFile; status: number } | undefined;
  for await (const file of places) {
    const supplies = { bytes: supplyOf(file) };
    const open = (concealing: boolean) => library.call(supplies, () => library.c.open_side(file.size, concealing));
    let status = await open(false);
    if (status === Status.ok && conceal) status = await open(true);
    if (status === Status.ok) return describe(library, file);
    if (status !== Status.noSide) flawed ??= { file, status };
  }
  if (!flawed) return undefined;
  const { file } = flawed;
  let { status } = flawed;
  if (conceal) status = await library.call({ bytes: supplyOf(file) }, () => library.c.open_side(file.size, true));
  if (status === Status.ok) return describe(library, file);
  const why = status === Status.newer ? "is in a newer format than this player reads" : "is damaged or cut short";
  throw new IsscodecError("side-information", `The side information in ${file.name} ${why}.`);
}

function describe(library: Library, file: ByteFile): Side {
  const { c } = library;
  c.describe();
  const [frames, samplerate, stems, blockFrames, profile] = library.results(5);
  const text = new TextDecoder("utf-8", { ignoreBOM: true });
  const names = Array.from({ length: stems }, (_, stem) => {
    const name = c.stem_name(stem);
    return text.decode(new Uint8Array(c.memory.buffer, name, library.results(1)[0]));
  });
  const size = Math.max(c.block_offset(Math.ceil(frames / blockFrames)), 0); // unknown if the index is lost
  const kbps = (size * 8 * samplerate) / frames / 1000;
  return {
    file,
    names,
    profile: profile === PARAMETRIC ? "parametric" : "hybrid",
    kbps,
    samplerate,
    frames,
    blockFrames,
  };
}
