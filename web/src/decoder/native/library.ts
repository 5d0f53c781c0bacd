// The C decoder as WebAssembly. glue.c is the other half, and isscodec.h explains the codes.

import { IsscodecError } from "../errors.ts";
import { fetchWhole } from "../files/remote.ts";
import type { Miss, Supply } from "./supply.ts";

export const Status = {
  ok: 0,
  again: -1,
  noMemory: -3,
  noSide: -5,
  header: -6,
  newer: -7,
  invalid: -8,
  layout: -9,
  damaged: -10,
  wrongMix: -11,
} as const;
export const CONCEALED = 1;
export const MISMATCHED = 2;
export const PARAMETRIC = 1;

interface Exports {
  memory: WebAssembly.Memory;
  _initialize(): void;
  results(): number;
  reserve(size: number): number;
  open_side(size: number, conceal: boolean): number;
  describe(): void;
  stem_name(stem: number): number;
  block_offset(block: number): number;
  check_block(block: number): number;
  landmarks(): number;
  set_audio(frames: number, samplerate: number, channels: number): void;
  align(landmarks: number): number;
  needs(start: number, count: number): number;
  stems(start: number, count: number, samples: number): number;
}

/** What the callbacks read from during a call. */
export interface Supplies {
  bytes: Supply<Uint8Array>;
  audio?: Supply<Float32Array>;
}

type AnySupply = Supply<Uint8Array> | Supply<Float32Array>;

export class Library {
  c!: Exports;
  #supplies: Supplies | undefined;
  #lacking: { supply: AnySupply; start: number; count: number } | undefined;

  static async load(): Promise<Library> {
    const library = new Library();
    const bytes = await fetchWhole(new URL("isscodec.wasm", import.meta.url).href);
    const host = {
      host_bytes: (offset: number, to: number, count: number) =>
        library.#copy(library.#supplies?.bytes, offset, count, to),
      host_audio: (start: number, to: number, count: number) =>
        library.#copy(library.#supplies?.audio, start, count, to),
    };
    try {
      library.c = (await WebAssembly.instantiate(bytes, { host })).instance.exports as unknown as Exports;
    } catch {
      const why = "This browser cannot run the decoder of stems, which needs WebAssembly with SIMD";
      throw new IsscodecError("unsupported", `${why}; try a newer one, or check the page's security policy.`);
    }
    library.c._initialize();
    return library;
  }

  /**
   * Repeats `attempt` until it has all that it reads. Other tasks may use the library meanwhile, so `finish`, which runs
   * straight after the last attempt, is the place to take results out of its memory.
   */
  async call(supplies: Supplies, attempt: () => number, finish?: () => void): Promise<number> {
    const lastMiss = new Map<AnySupply, Miss>();
    for (;;) {
      this.#supplies = supplies;
      const status = attempt();
      const lacking = this.#lacking;
      this.#supplies = this.#lacking = undefined;
      if (status === Status.noMemory) throw new IsscodecError("internal", "The browser ran out of memory.");
      if (status >= 0) finish?.();
      if (status !== Status.again || !lacking) return status;
      const { supply, start, count } = lacking;
      lastMiss.set(supply, await supply.fetchMissed(start, count, lastMiss.get(supply)));
    }
  }

  /** What the last function left. */
  results(count: number): number[] {
    return [...new Float64Array(this.c.memory.buffer, this.c.results(), count)];
  }

  #copy(supply: AnySupply | undefined, start: number, count: number, to: number): number {
    const values = supply?.held(start, count);
    if (!values) {
      this.#lacking ??= supply && { supply, start, count };
      return Status.again;
    }
    new Uint8Array(this.c.memory.buffer, to).set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
    return Status.ok;
  }
}
