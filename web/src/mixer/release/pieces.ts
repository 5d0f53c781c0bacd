// Cuts a decoded song into the pieces that player/feed.py makes on the server.

import type { Song } from "../../decoder/song.ts";
import type { Channels } from "../../decoder/types.ts";
import type { Piece } from "../source.ts";

const CHUNK_SECONDS = 0.5; // a seek waits for one or two
const MOST_CHUNK_VALUES = 1 << 20; // which shortens the chunks of many stems at a high sample rate
const COLUMNS = 2048; // of a waveform, however long the song
const SECTION_SECONDS = 4;

export class Pieces {
  readonly chunkFrames: number;
  readonly columnFrames: number;
  readonly sectionColumns: number;
  readonly #song: Song;

  constructor(song: Song) {
    const { names, channels, samplerate, frames } = song;
    this.#song = song;
    this.chunkFrames = Math.round(Math.min(CHUNK_SECONDS * samplerate, MOST_CHUNK_VALUES / (names.length * channels)));
    this.columnFrames = Math.ceil(frames / COLUMNS);
    this.sectionColumns = Math.ceil((SECTION_SECONDS * samplerate) / this.columnFrames);
  }

  async read(kind: Piece, number: number): Promise<Float32Array> {
    const length = kind === "waveforms" ? this.sectionColumns * this.columnFrames : this.chunkFrames;
    const [start, stop] = [number * length, Math.min((number + 1) * length, this.#song.frames)];
    if (kind === "waveforms") return this.#waveforms(start, stop);
    return interleave(kind === "mix" ? [await this.#song.mix(start, stop)] : await this.#stems(start, stop));
  }

  /** The mix, and then each stem. */
  async tracks(start: number, stop: number): Promise<Channels[]> {
    return [await this.#song.mix(start, stop), ...(await this.#stems(start, stop))];
  }

  async #stems(start: number, stop: number): Promise<Channels[]> {
    const stems = await this.#song.stems(start, stop);
    return this.#song.names.map((name) => stems[name]);
  }

  /** The peak and the RMS of each column. It reads a chunk at a time, so that playing never waits long for its turn. */
  async #waveforms(start: number, stop: number): Promise<Float32Array> {
    const { columnFrames, chunkFrames } = this;
    const columns = Math.ceil((stop - start) / columnFrames);
    const squares = new Float32Array((1 + this.#song.names.length) * columns * 2); // the highest, and the mean
    for (let first = start; first < stop; first += chunkFrames) {
      const last = Math.min(first + chunkFrames, stop);
      const tracks = await this.tracks(first, last);
      for (let column = Math.floor((first - start) / columnFrames); start + column * columnFrames < last; column++) {
        const from = start + column * columnFrames;
        const width = Math.min(columnFrames, stop - from);
        tracks.forEach((channels, track) => {
          const slot = 2 * (track * columns + column);
          for (const samples of channels) {
            const [highest, total] = measure(samples.subarray(Math.max(from - first, 0), from + width - first));
            squares[slot] = Math.max(squares[slot], highest);
            squares[slot + 1] += total / (width * channels.length);
          }
        });
      }
    }
    return squares.map(Math.sqrt);
  }
}

/** The highest of the squares, and their sum. */
function measure(samples: Float32Array): [number, number] {
  let [highest, total] = [0, 0];
  for (let at = 0; at < samples.length; at++) {
    const square = samples[at] * samples[at];
    if (square > highest) highest = square;
    total += square;
  }
  return [highest, total];
}

/** (tracks, frames, channels) */
function interleave(tracks: Channels[]): Float32Array {
  const [channels, frames] = [tracks[0].length, tracks[0][0].length];
  const values = new Float32Array(tracks.length * frames * channels);
  tracks.forEach((track, index) => {
    track.forEach((samples, channel) => {
      const first = index * frames * channels + channel;
      for (let frame = 0; frame < frames; frame++) values[first + frame * channels] = samples[frame];
    });
  });
  return values;
}
