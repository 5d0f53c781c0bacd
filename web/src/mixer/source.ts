// What the mixer needs of whatever gives it audio. server.js and release/release.ts are the two that do.

import type { Span } from "../decoder/types.ts";

/** What the mixer shows of a song. The server's route /song gives the same. */
export interface Outline {
  title: string;
  artist: string;
  names: readonly string[];
  samplerate: number;
  channels: number;
  frames: number;
  profile: string | null;
  kbps: number | null;
  /** The blind method, if one is in use. */
  method: string | null;
  /** The frames in a column of a waveform, and the columns in a section. */
  columnFrames: number;
  sectionColumns: number;
}

/** "mix" is (frames, channels), "stems" (stems, frames, channels), and "waveforms" (1 + stems, columns, 2). */
export type Piece = "mix" | "stems" | "waveforms";

/** Frames in which the audio is not the mix that was encoded. */
export interface Change {
  start: number;
  stop: number;
  /** A sentence with the likely cause. */
  description: string;
}

export interface Strip {
  gainDb: number;
  pan: number;
  mute: boolean;
  solo: boolean;
}

export interface ExportOrder {
  format: string;
  start: number;
  stop: number;
  strips: Strip[];
}

export interface ExportStatus {
  done: boolean;
  progress: number;
  name: string;
  notices: string[];
}

/** Emits "change" for `online`, and "findings" when it has found more damage, changes or `remarks`. */
export interface Source extends EventTarget {
  readonly song: Outline & { chunkFrames: number };
  readonly online: boolean;
  /** What to say while it is not online. */
  readonly absence: string;
  /** Whether its audio crosses a network, where data may cost and a break is likely to pass. */
  readonly remote: boolean;
  /** Sentences on anything else that is amiss. */
  readonly remarks: readonly string[];
  /** Those that it can export. */
  readonly formats: readonly string[];
  /** Waits while it is not online, and rejects with a Refusal if the piece cannot be had. */
  piece(kind: Piece, number: number): Promise<Float32Array>;
  damage(): Promise<readonly Span[]>;
  changes(): Promise<Change[]>;
  startExport(order: ExportOrder): Promise<number>;
  exportStatus(number: number): Promise<ExportStatus>;
  discardExport(number: number): Promise<void>;
  exportAddress(number: number): string;
}
