// What the worker does for one song.

import { deinterleave, silence } from "./audio/channels.ts";
import type { DecodeFile } from "./audio/files.ts";
import { IsscodecError } from "./errors.ts";
import type { Report } from "./findings.ts";
import { tagsOf } from "./formats/detect.ts";
import type { Order, Service } from "./messages.ts";
import { type Opened, openParts } from "./opening.ts";
import type { Channels, Description, Tags } from "./types.ts";

const QUICK_LANDMARKS = 3; // fewer may be fooled by a loop or a similar song
const QUICK_SEQUENTIAL_SECONDS = 25; // where a landmark is reached only by fetching all before it
const CONFIRMING_DELAY_MS = 4000; // from the first stems, so that a player has filled its buffer
const STRETCH_FRAMES = 1 << 18;

export class SongService implements Service {
  readonly #report: Report;
  readonly #decodeFile: DecodeFile;
  #song!: Opened;
  #unconfirmed = false;
  #refusal: unknown;

  constructor(report: Report, decodeFile: DecodeFile) {
    this.#report = report;
    this.#decodeFile = decodeFile;
  }

  async open(order: Order): Promise<Description> {
    this.#song = await openParts(order, this.#report, this.#decodeFile);
    const { signal, side } = this.#song;
    const early = await this.#locateEarly();
    this.#unconfirmed = early === "found" && order.quick && typeof order.mix === "string";
    if (!this.#unconfirmed) await this.#locate(early === "missed");
    const { samplerate, channels, frames } = signal.track;
    return { names: side.names, samplerate, channels, frames, profile: side.profile, kbps: side.kbps };
  }

  async mix(start: number, stop: number): Promise<Channels> {
    const { signal } = this.#song;
    const planes = silence(signal.track.channels, stop - start);
    for (let at = start; at < stop; at += STRETCH_FRAMES) {
      deinterleave(await signal.read(at, Math.min(at + STRETCH_FRAMES, stop)), planes, at - start);
    }
    return planes;
  }

  async stems(start: number, stop: number): Promise<Channels[]> {
    if (this.#refusal) throw this.#refusal;
    const stems = await this.#song.stems.read(start, stop);
    if (this.#unconfirmed) {
      this.#unconfirmed = false;
      setTimeout(() => this.#confirm(), CONFIRMING_DELAY_MS);
    }
    return stems;
  }

  tags(): Promise<Tags> {
    return tagsOf(this.#song.file);
  }

  /** By the earliest landmarks alone. */
  async #locateEarly(): Promise<"found" | "missed" | "untried"> {
    const { signal, stems } = this.#song;
    const early = stems.landmarks.filter((time) => time < stems.landmarks[0] + QUICK_SEQUENTIAL_SECONDS).length;
    const count = signal.track.sequential ? Math.min(early, QUICK_LANDMARKS) : QUICK_LANDMARKS;
    if (count >= stems.landmarks.length) return "untried";
    return (await stems.locateBy(count)) ? "found" : "missed";
  }

  async #locate(doubt: boolean): Promise<void> {
    const { signal, stems } = this.#song;
    const sighting = await stems.locate(doubt);
    if (!sighting) {
      throw new IsscodecError("wrong-mix", `${signal.name} is not the mix that the side information was made for.`);
    }
    if (sighting.altered) {
      this.#report.notice("altered", `${signal.name} was altered since its stems were encoded, so they may be poor.`);
    }
  }

  /** The other landmarks are enough, unless they or the stems so far raise a doubt. */
  async #confirm(): Promise<void> {
    const { stems } = this.#song;
    try {
      const sighting = await stems.locateBy(stems.landmarks.length);
      if (!sighting || sighting.altered || this.#report.has("changed"))
        await this.#locate(!sighting || sighting.altered);
    } catch (error) {
      if (error instanceof IsscodecError && error.code === "network") this.#unconfirmed = true;
      else this.#refusal = error;
    }
  }
}
