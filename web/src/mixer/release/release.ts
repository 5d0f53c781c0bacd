// A release that the browser itself decodes, from an address or from the user's file, as a source for the mixer.

import { IsscodecError } from "../../decoder/errors.ts";
import { open, type Song } from "../../decoder/song.ts";
import type { Span, Tags } from "../../decoder/types.ts";
import { Refusal, sleep } from "../server.js";
import type { Change, ExportOrder, ExportStatus, Piece, Source } from "../source.ts";
import { Pieces } from "./pieces.ts";
import { WavExport } from "./wav-export.ts";

const RETRY_MS = 1000;
const CHANGED = "The audio differs from the mix that was encoded, as if edited; the stems are only rough there.";

export type Place = URL | File;

/** The name of the file, without its extension. */
export function baseName(place: Place): string {
  let name = place instanceof File ? place.name : place.pathname.replace(/.*\//, "");
  try {
    if (place instanceof URL) name = decodeURIComponent(name);
  } catch {
    // A stray percent sign stays as it is.
  }
  return name.replace(/(.)\.[^.]*$/, "$1");
}

export class Release extends EventTarget implements Source {
  readonly song: Source["song"];
  online = true;
  readonly absence = "The connection is lost. The song will go on when it is back.";
  readonly remote: boolean;
  readonly formats = ["wav"];
  readonly #decoded: Song;
  readonly #pieces: Pieces;
  readonly #exportName: string;
  #export?: WavExport;
  #exportCount = 0;
  #callsCutOff = 0;
  #wrongMix?: string;

  /** It stays open until `signal` aborts. */
  static async open(mix: Place, side: Place | undefined, signal: AbortSignal): Promise<Release> {
    const decoded = await open(mix, side, { conceal: true, quick: true, signal });
    if (signal.aborted) decoded.close();
    signal.addEventListener("abort", () => decoded.close());
    return new Release(decoded, mix);
  }

  private constructor(decoded: Song, mix: Place) {
    super();
    const { names, samplerate, channels, frames, profile, kbps } = decoded;
    this.#decoded = decoded;
    this.#pieces = new Pieces(decoded);
    this.#exportName = `${baseName(mix)} remix.wav`;
    this.remote = mix instanceof URL;
    const labels = { title: baseName(mix), artist: "", profile, kbps, method: null };
    this.song = { ...labels, names, samplerate, channels, frames, ...this.#pieces };
    decoded.addEventListener("notice", () => this.dispatchEvent(new Event("findings")));
  }

  /** Damage and changes are left out, as the mixer words those itself. */
  get remarks(): string[] {
    const others = this.#decoded.notices.filter(({ kind }) => kind !== "damaged" && kind !== "changed");
    return this.#wrongMix ? [this.#wrongMix] : others.map(({ message }) => message);
  }

  /** A song plays without its tags. */
  tags(): Promise<Tags> {
    return this.#decoded.tags().catch(() => ({}));
  }

  piece(kind: Piece, number: number): Promise<Float32Array> {
    return this.#patiently(() => this.#pieces.read(kind, number));
  }

  async damage(): Promise<readonly Span[]> {
    return this.#decoded.damaged;
  }

  async changes(): Promise<Change[]> {
    return this.#decoded.changed.map(([start, stop]) => ({ start, stop, description: CHANGED }));
  }

  /** Only the latest export is kept. */
  async startExport(order: ExportOrder): Promise<number> {
    const read = (start: number, stop: number) => this.#patiently(() => this.#pieces.tracks(start, stop));
    this.#export?.discard();
    this.#export = new WavExport(this.song, order, read, this.#exportName);
    return ++this.#exportCount;
  }

  async exportStatus(): Promise<ExportStatus> {
    if (!this.#export) throw new Refusal("That export is gone; export again.");
    return this.#export.status();
  }

  async discardExport(number: number): Promise<void> {
    if (number === this.#exportCount) this.#export?.discard();
  }

  exportAddress(): string {
    return this.#export?.address ?? "";
  }

  /** Asks again for as long as the connection is down. */
  async #patiently<Result>(call: () => Promise<Result>): Promise<Result> {
    let cutOff = false;
    try {
      for (;;) {
        try {
          return await call();
        } catch (error) {
          if (!(error instanceof IsscodecError)) throw error;
          if (error.code === "closed") throw error;
          if (error.code === "wrong-mix") this.#noteWrongMix(error.message);
          if (error.code !== "network") throw new Refusal(error.message);
        }
        if (!cutOff) this.#countCutOff(1);
        cutOff = true;
        await sleep(RETRY_MS);
      }
    } finally {
      if (cutOff) this.#countCutOff(-1);
    }
  }

  /** A quick opening may learn this late, and a listener whose faders are at rest would never hear of it. */
  #noteWrongMix(reason: string): void {
    this.#wrongMix = `${reason} The original mix still plays.`;
    this.dispatchEvent(new Event("findings"));
  }

  #countCutOff(step: number): void {
    this.#callsCutOff += step;
    this.online = this.#callsCutOff === 0;
    this.dispatchEvent(new Event("change"));
  }
}
