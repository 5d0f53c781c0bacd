// Choosing how packets become samples in this browser.

import { IsscodecError } from "../errors.ts";
import type { Coding, Packet, Track } from "../formats/track.ts";
import { type DecodeFile, throughFiles } from "./files.ts";
import { libopusDecoder } from "./opus.ts";
import { pcmDecoder } from "./pcm.ts";
import { webCodecsDecoder } from "./webcodecs.ts";

export interface Decoded {
  /** From the first packet's start, with the channels interleaved. */
  samples: Float32Array;
  /** How many packets were decoded before one was refused. */
  good: number;
}

/** Decodes neighbouring packets, from a fresh state. */
export type Decode = (packets: Packet[]) => Promise<Decoded>;

const TRIAL_FRAMES = 4096;

/** WebCodecs is missing from older browsers and from pages without HTTPS, so each codec has a second way. */
export async function decoderFor(name: string, track: Track, decodeFile: DecodeFile): Promise<Decode> {
  const ways = [
    async () => pcmDecoder(track),
    () => webCodecsDecoder(track),
    () => libopusDecoder(track),
    async () => throughFiles(track, decodeFile),
  ];
  // A browser may claim a codec whose library the system lacks, so the claim is put to the test.
  const trial = await track.packets(-TRIAL_FRAMES, Math.min(TRIAL_FRAMES, track.frames));
  for (const way of ways) {
    const decode = await way();
    if (decode && (!trial.length || (await decode(trial)).good)) return decode;
  }
  const what = `This browser cannot decode the ${codecName(track)} audio of ${name}`;
  throw new IsscodecError("unsupported", `${what}; try another browser.`);
}

function codecName({ codec }: Coding): string {
  return codec.startsWith("mp4a") ? "AAC" : codec === "opus" ? "Opus" : codec.toUpperCase();
}
