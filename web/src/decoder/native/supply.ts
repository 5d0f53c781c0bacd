// The C library reads through callbacks that cannot wait, and the network makes everything wait.

/** A sequence of units: bytes, or frames of `width` samples. */
export interface Supplier<T> {
  size: number;
  width: number;
  /** The least and the most units that are fetched beyond what was asked for. */
  ahead: [number, number];
  read(start: number, stop: number): Promise<T>;
}

/** What was fetched when a call lacked something, of which `ahead` units were not asked for. */
export interface Miss {
  start: number;
  stop: number;
  ahead: number;
}

export class OverLimit extends Error {}

/** What has been fetched for one task. It is all held until the task ends, so every repeated call gets further. */
export class Supply<T extends Uint8Array | Float32Array> {
  readonly #supplier: Supplier<T>;
  readonly #held: { start: number; stop: number; values: T }[] = [];
  #room: number;

  /** Fetching more than `limit` units in all fails with `OverLimit`. */
  constructor(supplier: Supplier<T>, limit = Number.POSITIVE_INFINITY) {
    this.#supplier = supplier;
    this.#room = limit;
  }

  held(start: number, count: number): T | undefined {
    const { width } = this.#supplier;
    const part = this.#held.findLast((part) => part.start <= start && start + count <= part.stop);
    return part?.values.subarray((start - part.start) * width, (start - part.start + count) * width) as T | undefined;
  }

  async fetch(from: number, to: number): Promise<void> {
    const [start, stop] = [Math.max(Math.floor(from), 0), Math.min(Math.ceil(to), this.#supplier.size)];
    if (start >= stop) return;
    this.#room -= stop - start;
    if (this.#room < 0) throw new OverLimit();
    this.#held.push({ start, stop, values: await this.#supplier.read(start, stop) });
  }

  /**
   * Fetches what a callback lacked. A call starts anew each time, so ever more is fetched for one that reads on from its
   * `last` miss. The misses of other calls do not count: neighbouring blocks would look like one long read.
   */
  async fetchMissed(start: number, count: number, last: Miss | undefined): Promise<Miss> {
    const [least, most] = this.#supplier.ahead;
    const readsOn = last && last.start <= start && start <= last.stop + last.ahead;
    const ahead = readsOn ? Math.min(4 * last.ahead, most) : least;
    const stop = start + count + ahead;
    await this.fetch(start, stop);
    return { start, stop, ahead };
  }
}
