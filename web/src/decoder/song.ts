// A mix and its stems, in random access. The work is done in a worker, one for each song.

import { Connection } from "./connection.ts";
import type { Place } from "./messages.ts";
import type { Channels, Description, Notice, OpenOptions, Source, Span, Tags } from "./types.ts";

/**
 * Opens a FLAC, WAV, MP3, M4A or Ogg Opus file. `side` is a .iss file, or an audio file that carries one. Without it,
 * side information is sought inside the mix, and then at the same address with the ending .iss.
 *
 * Fails with an `IsscodecError`. Close the song after use.
 */
export async function open(mix: Source, side?: Source | null, options: OpenOptions = {}): Promise<Song> {
  const { conceal = false, quick = false, signal } = options;
  signal?.throwIfAborted();
  const order = { mix: placeOf(mix), side: side ? placeOf(side) : undefined, conceal, quick };
  const connection = new Connection();
  const abort = () => connection.close(signal?.reason);
  signal?.addEventListener("abort", abort);
  try {
    return new Song(connection, await connection.line.call("open", order));
  } catch (error) {
    connection.close();
    throw error;
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}

function placeOf(source: Source): Place {
  if (source instanceof Blob) return source;
  if (typeof source !== "string" && !(source instanceof URL)) throw new TypeError("Give an address or a File.");
  return new URL(source, globalThis.document?.baseURI ?? location.href).href;
}

/**
 * Positions are frames of the mix that was opened, and a span is cut at the end of the song. Calls may overlap, and
 * come in any order. Emits "notice" when `notices`, `damaged` or `changed` has grown.
 */
export class Song extends EventTarget {
  readonly names: readonly string[];
  readonly samplerate: number;
  readonly channels: number;
  readonly frames: number;
  /** In seconds. */
  readonly duration: number;
  readonly profile: Description["profile"];
  /** The bitrate of the side information, for all stems together. */
  readonly kbps: number;
  readonly #connection: Connection;

  /** Use `open`. */
  constructor(connection: Connection, description: Description) {
    super();
    this.names = description.names;
    this.samplerate = description.samplerate;
    this.channels = description.channels;
    this.frames = description.frames;
    this.duration = this.frames / this.samplerate;
    this.profile = description.profile;
    this.kbps = description.kbps;
    this.#connection = connection;
    connection.onFindings = () => this.dispatchEvent(new Event("notice"));
  }

  /** The spans met so far whose side information is lost. */
  get damaged(): readonly Span[] {
    return this.#connection.findings.damaged;
  }

  /** The spans met so far where the audio is not what was encoded. */
  get changed(): readonly Span[] {
    return this.#connection.findings.changed;
  }

  get notices(): readonly Notice[] {
    return this.#connection.findings.notices;
  }

  /** A span of the mix. This never waits for side information. */
  async mix(start = 0, stop = this.frames): Promise<Channels> {
    return this.#connection.line.call("mix", ...this.#bounds(start, stop));
  }

  /** A span of each stem, by name. An object puts names that are numbers first, so take the order from `names`. */
  async stems(start = 0, stop = this.frames): Promise<Record<string, Channels>> {
    const stems = await this.#connection.line.call("stems", ...this.#bounds(start, stop));
    return Object.fromEntries(this.names.map((name, index) => [name, stems[index]]));
  }

  /** The title, artist, album and cover of the mix's file. They are anybody's text. */
  tags(): Promise<Tags> {
    return this.#connection.line.call("tags");
  }

  /** Ends the worker. Calls that are under way fail with the code "closed". */
  close(): void {
    this.#connection.close();
  }

  #bounds(start: number, stop: number): Span {
    for (const position of [start, stop]) {
      if (!Number.isInteger(position) || position < 0) {
        throw new RangeError(`A position is ${position}; give a whole number of frames from 0.`);
      }
    }
    return [Math.min(start, this.frames), Math.min(Math.max(start, stop), this.frames)];
  }
}
