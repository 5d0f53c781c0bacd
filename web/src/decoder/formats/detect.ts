// Telling a file's format from its content.

import { IsscodecError } from "../errors.ts";
import { type ByteFile, holds, patched } from "../files/bytes.ts";
import type { Tags } from "../types.ts";
import { openFlac } from "./flac.ts";
import { segmentsInId3, skipId3 } from "./id3.ts";
import { openMp4, openTrack, readTags } from "./library.ts";
import { openMp3 } from "./mp3.ts";
import { outlineOf } from "./mp4.ts";
import { openOpus } from "./opus.ts";
import type { Track } from "./track.ts";

const MARK_BYTES = 12;
const LEAST_SAMPLERATE = 8000;
const MOST_SAMPLERATE = 384_000;

const isMp4 = (head: Uint8Array) => holds(head, "ftyp", 4);

export async function openAudio(file: ByteFile): Promise<Track> {
  const track = await openAny(file);
  const refuse = (why: string) => new IsscodecError("format", `${file.name} ${why}.`);
  if (!(track.frames > 0)) throw refuse("holds no audio");
  if (track.channels !== 1 && track.channels !== 2) throw refuse(`has ${track.channels} channels, and not one or two`);
  if (!(track.samplerate >= LEAST_SAMPLERATE && track.samplerate <= MOST_SAMPLERATE)) {
    throw refuse(`has a sample rate of ${track.samplerate} Hz, which is outside 8 to 384 kHz`);
  }
  return track;
}

async function openAny(file: ByteFile): Promise<Track> {
  const start = await skipId3(file);
  const head = await file.read(start, start + MARK_BYTES);
  if (holds(head, "\x89ISS")) {
    throw new IsscodecError("format", `${file.name} is side information, which holds no audio; open the song's mix.`);
  }
  if (holds(head, "OggS")) return openOpus(file);
  if (holds(head, "fLaC")) return openFlac(file, start);
  if (holds(head, "WAVE", 8)) return openTrack(file);
  return isMp4(head) ? openMp4(file) : openMp3(file, start);
}

/** Side information may be megabytes of the tags, and is not fetched with them. */
export async function tagsOf(file: ByteFile): Promise<Tags> {
  const mp4 = isMp4(await file.read(0, MARK_BYTES));
  return readTags(patched(file, mp4 ? (await outlineOf(file)).withoutSegments : await segmentsInId3(file)));
}
