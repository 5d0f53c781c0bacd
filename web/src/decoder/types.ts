/** An address, which may be relative to the page, or a file of the user's. */
export type Source = string | URL | Blob;

/** One array for each channel, with full scale at ±1. */
export type Channels = Float32Array<ArrayBuffer>[];

/** The frames from `start` up to `stop`. */
export type Span = [start: number, stop: number];

export interface OpenOptions {
  /** Where side information is damaged, share the mix equally among the stems and give a notice, rather than fail. */
  conceal?: boolean;
  /**
   * Open an address after looking at the start of the song alone, and look at the rest once the stems are playing. If
   * that shows a wrong mix, `stems` fails from then on. The stems of a lossy file may change very slightly then.
   */
  quick?: boolean;
  /** Gives up opening. Once the song is open, use `close`. */
  signal?: AbortSignal;
}

/** Something that the listener should know, although the stems still play. */
export interface Notice {
  /**
   * "damaged": side information is lost. "changed": in places, the audio is not what was encoded. "altered": it is not
   * quite so anywhere. "audio": the audio itself is damaged. "no-ranges": the host sends only whole files.
   */
  kind: "damaged" | "changed" | "altered" | "audio" | "no-ranges";
  /** A sentence. It may hold a file's name, so show it as text. */
  message: string;
}

export interface Tags {
  title?: string;
  artist?: string;
  album?: string;
  cover?: Blob;
}

/** What is known of a song as soon as it is open. */
export interface Description {
  names: string[];
  samplerate: number;
  channels: number;
  frames: number;
  profile: "hybrid" | "parametric";
  kbps: number;
}

/** What decoding has found so far. */
export interface Findings {
  damaged: Span[];
  changed: Span[];
  notices: Notice[];
}
