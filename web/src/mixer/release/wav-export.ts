// Writes a remix as a WAV file of 32-bit floats, which cannot clip.

import type { Channels } from "../../decoder/types.ts";
import { Mixer } from "../mixer.js";
import { Refusal } from "../server.js";
import type { ExportOrder, ExportStatus, Source } from "../source.ts";

const SAMPLE_BYTES = Float32Array.BYTES_PER_ELEMENT;
const HEADER_BYTES = 58;
const MOST_BYTES = 2 ** 32 - 1; // a RIFF size has 32 bits
const IEEE_FLOAT = 3;

/** The mix and then each stem, for a span of frames. */
type Read = (start: number, stop: number) => Promise<Channels[]>;

export class WavExport {
  /** Of the finished file. */
  address = "";
  readonly #name: string;
  #progress = 0;
  #discarded = false;
  #failure: unknown;

  constructor(song: Source["song"], order: ExportOrder, read: Read, name: string) {
    this.#name = name;
    this.#write(song, order, read).catch((error: unknown) => {
      this.#failure = error instanceof Refusal ? error : new Refusal("The browser has no room for the file.");
    });
  }

  /** Throws what made the export fail. */
  status(): ExportStatus {
    if (this.#failure) throw this.#failure;
    return { done: Boolean(this.address), progress: this.#progress, name: this.#name, notices: [] };
  }

  discard(): void {
    this.#discarded = true;
    URL.revokeObjectURL(this.address);
  }

  async #write(song: Source["song"], { start, stop, strips }: ExportOrder, read: Read): Promise<void> {
    if (HEADER_BYTES + (stop - start) * song.channels * SAMPLE_BYTES > MOST_BYTES) {
      throw new Refusal("A WAV file holds at most 4 GiB; export a loop that is shorter.");
    }
    const weights = Object.assign(new Mixer(song), { strips }).weights();
    const parts = [new Blob([header(song, stop - start)])]; // a browser moves blobs to disk when they are many
    for (let first = start; first < stop; first += song.chunkFrames) {
      const tracks = await read(first, Math.min(first + song.chunkFrames, stop));
      if (this.#discarded) return;
      parts.push(new Blob([blend(tracks, weights)]));
      this.#progress = (first - start) / (stop - start);
    }
    const file = new Blob(parts, { type: "audio/wav" });
    await file.slice(-1).arrayBuffer(); // a blob that found no room says so only when it is read
    this.address = URL.createObjectURL(file);
  }
}

/** (frames, channels) */
function blend(tracks: Channels[], weights: number[]): Float32Array<ArrayBuffer> {
  const [channels, frames] = [tracks[0].length, tracks[0][0].length];
  const sum = new Float32Array(frames * channels);
  tracks.flat().forEach((samples, slot) => {
    const [weight, channel] = [weights[slot], slot % channels];
    for (let frame = 0; weight && frame < frames; frame++) sum[frame * channels + channel] += weight * samples[frame];
  });
  return sum;
}

function header({ channels, samplerate }: Source["song"], frames: number): Uint8Array<ArrayBuffer> {
  const text = (letters: string) => [...new TextEncoder().encode(letters)];
  const u16 = (value: number) => [value & 0xff, (value >>> 8) & 0xff];
  const u32 = (value: number) => [...u16(value), ...u16(value >>> 16)];
  const chunk = (name: string, ...fields: number[][]) => [
    ...text(name),
    ...u32(fields.flat().length),
    ...fields.flat(),
  ];
  const frameBytes = channels * SAMPLE_BYTES;
  const rates = [...u32(samplerate), ...u32(samplerate * frameBytes)];
  return Uint8Array.from([
    ...text("RIFF"),
    ...u32(HEADER_BYTES - 8 + frames * frameBytes),
    ...text("WAVE"),
    ...chunk("fmt ", u16(IEEE_FLOAT), u16(channels), rates, u16(frameBytes), u16(8 * SAMPLE_BYTES), u16(0)),
    ...chunk("fact", u32(frames)),
    ...text("data"),
    ...u32(frames * frameBytes),
  ]);
}
