// A mix and its stems, in random access. The work is done in a worker, one for each song.

import { IsscodecError } from "./errors.ts";

import type { Channels, Description, Notice, OpenOptions, Source, Span, Tags } from "./types.ts";

export async function open(_mix: Source, _side?: Source, _options: OpenOptions = {}): Promise<Song> {
  throw new IsscodecError("unsupported", "This build holds no decoder.");
}

/** Positions are frames of the mix that was opened. Emits "notice" when `notices`, `damaged` or `changed` has grown. */
export declare class Song extends EventTarget {
  readonly names: readonly string[];
  readonly samplerate: number;
  readonly channels: number;
  readonly frames: number;
  readonly duration: number;
  readonly profile: Description["profile"];
  /** The bitrate of the side information, for all stems together. */
  readonly kbps: number;
  /** The spans decoded so far whose side information is lost. */
  readonly damaged: readonly Span[];
  /** The spans decoded so far where the audio is not what was encoded. */
  readonly changed: readonly Span[];
  readonly notices: readonly Notice[];
  mix(start?: number, stop?: number): Promise<Channels>;
  stems(start?: number, stop?: number): Promise<Record<string, Channels>>;
  tags(): Promise<Tags>;
  close(): void;
}
