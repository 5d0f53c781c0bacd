// Opening a song in the worker: its file, its audio, its side information, and where the master lies.

import { decoderFor } from "./audio/decoders.ts";
import type { DecodeFile } from "./audio/files.ts";
import { Signal } from "./audio/signal.ts";
import { IsscodecError } from "./errors.ts";
import { type ByteFile, blobFile } from "./files/bytes.ts";
import { chunked } from "./files/chunks.ts";
import { openRemote } from "./files/remote.ts";
import type { Report } from "./findings.ts";
import { openAudio } from "./formats/detect.ts";
import type { Track } from "./formats/track.ts";
import type { Order, Place } from "./messages.ts";
import { Library } from "./native/library.ts";
import { openSide, type Side } from "./side.ts";
import { Stems } from "./stems.ts";

export interface Opened {
  file: ByteFile;
  signal: Signal;
  side: Side;
  stems: Stems;
}

/** The master is not located yet. */
export async function openParts(order: Order, report: Report, decodeFile: DecodeFile): Promise<Opened> {
  const openFile = async (place: Place) => {
    if (typeof place === "string") return chunked(await openRemote(place, report));
    return chunked(blobFile(place, place instanceof File ? place.name : "The file"));
  };
  const openMix = async () => {
    const file = await openFile(order.mix);
    return { file, track: await openAudio(file) };
  };
  const [{ file, track }, named, library] = await Promise.all([
    openMix(),
    order.side === undefined ? undefined : openFile(order.side),
    Library.load(),
  ]);

  async function* places(): AsyncGenerator<ByteFile> {
    if (named) return yield* await carriersIn(named, await openAudio(named).catch(unlessOffline));
    yield* await carriersIn(file, track);
    const address = besideOf(order.mix);
    const beside = address && (await openFile(address).catch(unlessOffline));
    if (beside) yield beside;
  }

  const [decode, side] = await Promise.all([
    decoderFor(file.name, track, decodeFile),
    openSide(library, places(), order.conceal),
  ]);
  if (!side) {
    const message = named
      ? `${named.name} holds no side information.`
      : `${file.name} has no stems inside or beside it.`;
    throw new IsscodecError("no-side-information", message);
  }
  const signal = new Signal(file.name, track, decode, report, order.conceal);
  return { file, signal, side, stems: new Stems(library, signal, side, report) };
}

async function carriersIn(file: ByteFile, track: Track | undefined): Promise<ByteFile[]> {
  return (await track?.carriers?.()) ?? [file];
}

/** The address of the .iss file of the same name. */
function besideOf(mix: Place): string | undefined {
  if (typeof mix !== "string" || !/^https?:/.test(mix)) return undefined;
  const url = new URL(mix);
  url.pathname = `${url.pathname.replace(/\.[^./]*$/, "")}.iss`;
  return url.href;
}

function unlessOffline(error: unknown): undefined {
  if (!(error instanceof IsscodecError) || error.code === "network") throw error;
  return undefined;
}
