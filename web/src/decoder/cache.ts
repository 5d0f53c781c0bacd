/** Keeps the most recently used of some numbered things, those on their way included. A failure is not kept. */
export class Cache<T> {
  readonly #capacity: number;
  readonly #items = new Map<number, Promise<T>>();

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** The items from `first` up to `end`. `make` is called for each run of missing ones, and gives one for each. */
  range(first: number, end: number, make: (first: number, end: number) => Promise<T[]>): Promise<T[]> {
    const wanted: Promise<T>[] = [];
    for (let number = first; number < end; number++) {
      if (!this.#items.has(number)) this.#makeRun(number, end, make);
      const item = this.#items.get(number) as Promise<T>;
      this.#items.delete(number); // a Map keeps the order of insertion
      this.#items.set(number, item);
      wanted.push(item);
    }
    for (const number of this.#items.keys()) {
      if (this.#items.size <= this.#capacity) break;
      this.#items.delete(number);
    }
    return Promise.all(wanted);
  }

  #makeRun(first: number, limit: number, make: (first: number, end: number) => Promise<T[]>): void {
    let end = first + 1;
    while (end < limit && !this.#items.has(end)) end++;
    const run = make(first, end);
    for (let number = first; number < end; number++) {
      const item = run.then((items) => items[number - first]);
      item.catch(() => this.#items.get(number) === item && this.#items.delete(number));
      this.#items.set(number, item);
    }
  }
}
