// The waveforms of the whole song, which take the same memory however long it is.

import { Refusal } from "./server.js";

const VALUES_PER_COLUMN = 2; // the peak and the RMS

/** Emits "change" as sections arrive. */
export class Overview extends EventTarget {
  #song;
  #missing;

  constructor(song) {
    super();
    this.#song = song;
    const columns = Math.ceil(song.frames / song.columnFrames);
    const unknown = () => new Float32Array(columns).fill(NaN);
    /** The mix, and then each stem. */
    this.tracks = Array.from({ length: 1 + song.names.length }, () => ({ peaks: unknown(), rms: unknown() }));
    this.#missing = [...Array(Math.ceil(columns / song.sectionColumns)).keys()];
  }

  /** Takes every column at once, laid out as one section. */
  take(values) {
    this.#missing = [];
    this.#store(0, values);
  }

  /** Fetches the sections from the playhead onwards, and then the rest. What is about to be heard goes first. */
  async fill(server, transport) {
    const sectionFrames = this.#song.sectionColumns * this.#song.columnFrames;
    while (this.#missing.length) {
      await transport.fed();
      const ahead = this.#missing.findIndex((number) => (number + 1) * sectionFrames > transport.position);
      const [number] = this.#missing.splice(Math.max(ahead, 0), 1);
      try {
        this.#store(number, await server.piece("waveforms", number));
      } catch (error) {
        if (!(error instanceof Refusal)) throw error; // a refused section stays blank, and playing it says why
      }
    }
  }

  #store(number, values) {
    const first = number * this.#song.sectionColumns;
    const count = values.length / this.tracks.length / VALUES_PER_COLUMN;
    let at = 0;
    for (const { peaks, rms } of this.tracks) {
      for (let column = first; column < first + count; column++) {
        peaks[column] = values[at++];
        rms[column] = values[at++];
      }
    }
    this.dispatchEvent(new Event("change"));
  }
}
