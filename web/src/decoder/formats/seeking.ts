// Finding a place in a file that has no index, in few round trips.

import type { ByteFile } from "../files/bytes.ts";

/** Reading on from `offset` meets everything from `key` on. A key grows with the offset, as time does. */
export interface Point {
  offset: number;
  key: number;
}

/** The first point at or after `offset`, if there is one before `limit`. */
export type Probe = (offset: number, limit: number) => Promise<Point | undefined>;

const TRUSTED_GUESSES = 4; // after so many, every other step halves the span, which bounds a lopsided file

/** Interpolation search that remembers what it learns. A bitrate is nearly even, so two probes are usually enough. */
export class Seeker {
  readonly #file: ByteFile;
  readonly #points: Point[];
  readonly #near: number;
  readonly #probe: Probe;

  /** `near` is how many bytes are better read through than searched. */
  constructor(file: ByteFile, first: Point, end: Point, near: number, probe: Probe) {
    this.#file = file;
    this.#points = [first, end];
    this.#near = near;
    this.#probe = probe;
  }

  /** Where to start reading for the keys from `first` to `last`, whose bytes are then fetched in one request. */
  async seek(first: number, last: number): Promise<number> {
    const { offset } = await this.#search(first);
    const next = this.#indexAfter(last);
    await this.#file.read(
      offset,
      Math.ceil(between(this.#points[next - 1], this.#points[next], last) + this.#near / 3),
    );
    return offset;
  }

  /** Remember a point that was met while reading, unless one close to it is known. */
  note(point: Point): void {
    const next = this.#indexAfter(point.key);
    const [low, high] = [this.#points[next - 1], this.#points[next]];
    const room = Math.min(point.offset - low.offset, high.offset - point.offset);
    if (room > this.#near / 4 && low.key < point.key && point.key < high.key) this.#points.splice(next, 0, point);
  }

  async #search(key: number): Promise<Point> {
    const next = this.#indexAfter(key);
    let [low, high] = [this.#points[next - 1], this.#points[next]];
    let ceiling = high.offset; // no point from here on is early enough
    for (let step = 0; ; step++) {
      const guess = Math.min(between(low, high, key), ceiling);
      if (guess - low.offset <= this.#near) return low;
      const halving = step >= TRUSTED_GUESSES && step % 2 === 0;
      const offset = Math.floor(halving ? (low.offset + ceiling) / 2 : guess - (this.#near * 2) / 3);
      const point = await this.#probe(offset, high.offset);
      const plausible = point && low.key <= point.key && point.key <= high.key;
      if (plausible) this.note(point);
      if (plausible && point.key <= key) {
        low = point;
      } else {
        ceiling = offset;
        if (plausible) high = point;
      }
    }
  }

  /** Of the first point past `key`, though never the first of all nor beyond the last. */
  #indexAfter(key: number): number {
    let [least, most] = [1, this.#points.length - 1];
    while (least < most) {
      const middle = (least + most) >> 1;
      if (this.#points[middle].key > key) most = middle;
      else least = middle + 1;
    }
    return least;
  }
}

function between(low: Point, high: Point, key: number): number {
  const share = Math.min(Math.max((key - low.key) / Math.max(high.key - low.key, 1), 0), 1);
  return low.offset + share * (high.offset - low.offset);
}
