// The stems of a mix: fetching what the C library will read, and turning what it says into errors and notices.

import { deinterleave, silence } from "./audio/channels.ts";
import type { Signal } from "./audio/signal.ts";
import { IsscodecError } from "./errors.ts";
import { type Report, times } from "./findings.ts";
import { CONCEALED, type Library, MISMATCHED, Status, type Supplies } from "./native/library.ts";
import { OverLimit, Supply } from "./native/supply.ts";
import { type Side, supplyOf } from "./side.ts";
import type { Channels, Span } from "./types.ts";

const PIECE_FRAMES = 1 << 13; // decoded at a time, which is also how finely a changed passage is marked
const STRETCH_FRAMES = 1 << 18; // fetched at a time
const AROUND_LANDMARK_SECONDS = [-0.25, 0.5]; // what iss_locate reads of a copy that starts on time
const AHEAD_SECONDS = [1.5, 100];
const MOST_SEARCHED_FRAMES = 1 << 24; // six minutes, and 134 MB for a moment

export interface Sighting {
  /** Whether the mix differs from the master by more than lossy coding. */
  altered: boolean;
}

export class Stems {
  readonly #library: Library;
  readonly #signal: Signal;
  readonly #side: Side;
  readonly #report: Report;
  readonly #scratch: number;
  /** The times in the master by which it is recognised, in seconds. */
  readonly landmarks: number[];
  #offset = 0;

  constructor(library: Library, signal: Signal, side: Side, report: Report) {
    this.#library = library;
    this.#signal = signal;
    this.#side = side;
    this.#report = report;
    const { frames, samplerate, channels } = signal.track;
    library.c.set_audio(frames, samplerate, channels);
    this.landmarks = library.results(library.c.landmarks());
    this.#scratch = library.c.reserve(side.names.length * PIECE_FRAMES * channels * Float32Array.BYTES_PER_ELEMENT);
    if (!this.#scratch) throw new IsscodecError("internal", "The browser ran out of memory.");
  }

  /**
   * Finds the master in the mix by its earliest landmarks alone. This or `locate` must succeed before `read`.
   * Gives nothing if it is not there.
   */
  async locateBy(count: number): Promise<Sighting | undefined> {
    const supplies = this.#supplies();
    await this.#fetchLandmarks(supplies, count);
    return this.#align(supplies, count);
  }

  /**
   * The thorough search, which also finds an excerpt or an edit. In `doubt` it will read all of the mix, which is then
   * decoded first, so that the search need not start again at each gap. A long mix is judged by its landmarks.
   */
  async locate(doubt: boolean): Promise<Sighting | undefined> {
    const { frames } = this.#signal.track;
    const fits = frames <= MOST_SEARCHED_FRAMES;
    const supplies = this.#supplies(fits ? undefined : MOST_SEARCHED_FRAMES / 2);
    try {
      await (doubt && fits ? supplies.audio.fetch(0, frames) : this.#fetchLandmarks(supplies, this.landmarks.length));
      return await this.#align(supplies, 0);
    } catch (error) {
      if (error instanceof OverLimit) return this.locateBy(this.landmarks.length);
      throw error;
    }
  }

  #fetchLandmarks({ audio }: Required<Supplies>, count: number): Promise<unknown> {
    const [before, after] = AROUND_LANDMARK_SECONDS;
    const rate = this.#signal.track.samplerate;
    const times = this.landmarks.slice(0, count);
    return Promise.all(times.map((time) => audio.fetch((time + before) * rate, (time + after) * rate)));
  }

  async #align(supplies: Supplies, count: number): Promise<Sighting | undefined> {
    let sighting: Sighting | undefined;
    const note = () => {
      const [offset, altered] = this.#library.results(2);
      this.#offset = offset;
      sighting = { altered: Boolean(altered) };
    };
    const status = await this.#library.call(supplies, () => this.#library.c.align(count), note);
    if (status < 0 && status !== Status.wrongMix) throw this.#unusable();
    return sighting;
  }

  async read(start: number, stop: number): Promise<Channels[]> {
    const stems = this.#side.names.map(() => silence(this.#signal.track.channels, stop - start));
    for (let first = start; first < stop; first += STRETCH_FRAMES) {
      const end = Math.min(first + STRETCH_FRAMES, stop);
      const supplies = await this.#fetchFor(first, end);
      for (let at = first; at < end; at += PIECE_FRAMES) {
        await this.#decode(supplies, [at, Math.min(at + PIECE_FRAMES, end)], stems, at - start);
      }
    }
    return stems;
  }

  #supplies(limit?: number): Required<Supplies> {
    const { frames, samplerate, channels } = this.#signal.track;
    const ahead: Span = [AHEAD_SECONDS[0] * samplerate, AHEAD_SECONDS[1] * samplerate];
    const read = (start: number, stop: number) => this.#signal.read(start, stop);
    return {
      bytes: supplyOf(this.#side.file),
      audio: new Supply({ size: frames, width: channels, ahead, read }, limit),
    };
  }

  #needs(start: number, stop: number): { frames: Span; blocks: number[] } {
    this.#library.c.needs(start, stop - start);
    const [firstFrame, endFrame, first, end] = this.#library.results(4);
    return { frames: [firstFrame, endFrame], blocks: Array.from({ length: end - first }, (_, n) => first + n) };
  }

  /** Only the library knows where a block lies in its carrier, and checking the block's CRC has it ask for the bytes. */
  async #fetchFor(start: number, stop: number): Promise<Supplies> {
    const supplies = this.#supplies();
    const { frames, blocks } = this.#needs(start, stop);
    await Promise.all([supplies.audio.fetch(...frames), ...blocks.map((block) => this.#isLost(supplies, block))]);
    return supplies;
  }

  async #isLost(supplies: Supplies, block: number): Promise<boolean> {
    return (await this.#library.call(supplies, () => this.#library.c.check_block(block))) === Status.damaged;
  }

  async #decode(supplies: Supplies, span: Span, stems: Channels[], to: number): Promise<void> {
    const { c } = this.#library;
    const { name, track } = this.#signal;
    const count = span[1] - span[0];
    const size = count * track.channels;
    const copyOut = () => {
      const samples = new Float32Array(c.memory.buffer, this.#scratch, stems.length * size);
      for (const [n, stem] of stems.entries()) deinterleave(samples.subarray(n * size, (n + 1) * size), stem, to);
    };
    const status = await this.#library.call(supplies, () => c.stems(span[0], count, this.#scratch), copyOut);

    const damage = (spans: Span[]) =>
      `The side information in ${this.#side.file.name} is damaged ${times(spans, track.samplerate)}`;
    if (status === Status.damaged) {
      throw new IsscodecError("side-information", `${damage(await this.#lostIn(supplies, span))}.`);
    }
    if (status < 0) throw this.#unusable();
    if (status & CONCEALED) {
      for (const lost of await this.#lostIn(supplies, span)) {
        this.#report.span("damaged", lost, (spans) => `${damage(spans)}; there the stems share the mix equally.`);
      }
    }
    if (status & MISMATCHED) {
      const what = `${name} differs from the mix that was encoded`;
      this.#report.span(
        "changed",
        span,
        (spans) => `${what} ${times(spans, track.samplerate)}; there the stems are rough.`,
      );
    }
  }

  /** The lost blocks that reach into a span; or the span itself, if the fault lies under a right CRC. */
  async #lostIn(supplies: Supplies, span: Span): Promise<Span[]> {
    const { samplerate, frames } = this.#signal.track;
    const side = this.#side;
    const startOf = (block: number) => {
      const frame = (Math.min(block * side.blockFrames, side.frames) * samplerate) / side.samplerate + this.#offset;
      return Math.min(Math.max(Math.round(frame), 0), frames);
    };
    const lost: Span[] = [];
    for (const block of this.#needs(...span).blocks) {
      if (await this.#isLost(supplies, block)) lost.push([startOf(block), startOf(block + 1)]);
    }
    return lost.length ? lost : [span];
  }

  #unusable(): IsscodecError {
    const why = "is damaged, or in a newer format than this player reads";
    return new IsscodecError("side-information", `The side information in ${this.#side.file.name} ${why}.`);
  }
}
