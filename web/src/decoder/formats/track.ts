// What every format gives: coded audio in random access.

import { IsscodecError } from "../errors.ts";
import type { ByteFile } from "../files/bytes.ts";

export interface Packet {
  data: Uint8Array;
  /** Its first frame in the song, which is negative within the encoder's delay. */
  start: number;
  frames: number;
}

export interface Coding {
  /** As the WebCodecs registry names it. */
  codec: string;
  description?: Uint8Array;
  samplerate: number;
  channels: number;
}

export interface Track extends Coding {
  frames: number;
  /** A factor for the decoded samples, where the format has one. */
  gain?: number;
  /** Whether a place is found only by reading all that lies before it. */
  sequential?: boolean;
  /** The packets that reach into a span, in order. Those that are damaged are left out. */
  packets(start: number, stop: number): Promise<Packet[]>;
  /** Where side information may be, the likeliest first, in a form that the C library reads. By default, the file. */
  carriers?(): Promise<ByteFile[]>;
}

export function unreadable(file: ByteFile): IsscodecError {
  return new IsscodecError("format", `${file.name} is damaged, or is not FLAC, WAV, MP3, M4A or Ogg Opus audio.`);
}
