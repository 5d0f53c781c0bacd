// Keeps the audio thread supplied with the chunks that it will play next, and with few others.

const AHEAD_SECONDS = 6; // a blind method works in pieces of about this length
const MOST_AHEAD_BYTES = 64 << 20;
const SPARE_CHUNKS = 2; // the one that a seek has just left must last until its fade is over
const REQUESTS_AT_ONCE = { mix: 1, stems: 2 }; // a browser opens only six connections to a server

/** The numbers of the chunks that follow `position`, in the order of play. */
export function chunksAhead({ names, channels, samplerate, frames, chunkFrames }, position, loop) {
  const chunkBytes = (1 + names.length) * channels * chunkFrames * Float32Array.BYTES_PER_ELEMENT;
  const count = Math.min((AHEAD_SECONDS * samplerate) / chunkFrames, MOST_AHEAD_BYTES / chunkBytes);
  const numbers = new Set();
  const add = (start, stop) => {
    for (let number = Math.floor(start / chunkFrames); number * chunkFrames < stop; number++) {
      if (numbers.size >= count) return;
      numbers.add(number);
    }
  };
  add(position, loop?.stop ?? frames);
  if (loop) add(loop.start, loop.stop);
  return [...numbers];
}

export class Feeder {
  /** Why the server refused a chunk, by its number. */
  refusals = new Map();
  #kind;
  #server;
  #port;
  #wanted = [];
  #held = new Set();
  #loading = new Map();

  /** `kind` is "mix" or "stems", and `port` leads to the audio thread. */
  constructor(kind, server, port) {
    this.#kind = kind;
    this.#server = server;
    this.#port = port;
  }

  want(numbers) {
    this.#wanted = numbers;
    this.#request();
  }

  /** Resolves once nothing is on its way. */
  async idle() {
    while (this.#loading.size) await Promise.all(this.#loading.values());
  }

  #request() {
    for (const number of this.#wanted) {
      if (this.#loading.size >= REQUESTS_AT_ONCE[this.#kind]) return;
      const known = this.#held.has(number) || this.#loading.has(number) || this.refusals.has(number);
      if (!known) this.#loading.set(number, this.#load(number));
    }
  }

  async #load(number) {
    try {
      const samples = await this.#server.piece(this.#kind, number);
      this.#port.postMessage({ command: "keep", kind: this.#kind, number, samples }, [samples.buffer]);
      this.#held.add(number);
      this.#dropOldest();
    } catch (error) {
      this.refusals.set(number, error.message);
    }
    this.#loading.delete(number);
    this.#request();
  }

  #dropOldest() {
    if (this.#held.size <= this.#wanted.length + SPARE_CHUNKS) return;
    const oldest = [...this.#held].find((number) => !this.#wanted.includes(number));
    this.#held.delete(oldest);
    this.#port.postMessage({ command: "drop", kind: this.#kind, number: oldest });
  }
}
