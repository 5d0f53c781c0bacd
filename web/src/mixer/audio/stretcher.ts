// Tempo and pitch, by Signalsmith Stretch. It follows the blend, so all stems share it and a loop needs no care.

import createEngine, { type Engine } from "signalsmith-stretch";

const WINDOW_SECONDS = 0.12; // the library's default
const HOP_SECONDS = 0.03;
const TONALITY_HZ = 8000; // above this the spectrum is moved and not scaled, which keeps the timbre
const MOST_FRAMES = 4096; // in or out in one call; a render quantum is 128

/** Writes the next `length` frames over zeros. Returns false if the song stands still. */
type Render = (output: Float32Array[], length: number) => boolean;

/**
 * At rest the sound passes by it untouched. Between the two ways, one quantum fades out, the engine gives up what
 * it still holds, and the next quantum fades in, so that nothing clicks and nothing is skipped.
 */
export class Stretcher {
  /** Song frames for each frame of output. */
  tempo = 1;
  #semitones = 0;
  readonly #channels: number;
  readonly #samplerate: number;
  readonly #render: Render;
  #loading?: Promise<void>;
  #engine?: Engine;
  #address = 0; // of its buffers
  #inputs: Float32Array[] = [];
  #outputs: Float32Array[] = [];
  #stretching = false;
  #open = true; // false from the fade-out of a switch to its fade-in
  #owedFrames = 0; // the fraction of an input frame that the last quantum left
  #heldFrames = 0; // of output, until the engine has fallen silent
  #wanted = { tempo: 1, semitones: 0 };

  constructor({ channels, samplerate }: { channels: number; samplerate: number }, render: Render) {
    this.#channels = channels;
    this.#samplerate = samplerate;
    this.#render = render;
  }

  /** The engine is made at its first use. Rejects if that is not allowed. */
  async set(tempo: number, semitones: number): Promise<void> {
    this.#wanted = { tempo, semitones };
    if (!this.#wantsStretching) return;
    this.#loading ??= this.#load();
    await this.#loading;
  }

  fill(output: Float32Array[]): void {
    if (!this.#open && this.#heldFrames <= 0) this.#switch();
    const staying = this.#stretching === this.#wantsStretching;
    if (this.#stretching && this.#engine) this.#stretch(this.#engine, output, staying);
    else this.#pull(output, output[0]?.length ?? 0, staying);
  }

  get #wantsStretching(): boolean {
    return this.#wanted.tempo !== 1 || this.#wanted.semitones !== 0;
  }

  async #load(): Promise<void> {
    const engine = await createEngine();
    const frames = (seconds: number) => Math.round(seconds * this.#samplerate);
    engine._configure(this.#channels, frames(WINDOW_SECONDS), frames(HOP_SECONDS), true);
    this.#address = engine._setBuffers(this.#channels, MOST_FRAMES);
    this.#engine = engine;
  }

  #switch(): void {
    const stretching = this.#wantsStretching && this.#engine !== undefined;
    if (stretching && !this.#stretching) this.#engine?._reset();
    this.#stretching = stretching;
    this.tempo = 1;
  }

  #stretch(engine: Engine, output: Float32Array[], staying: boolean): void {
    if (staying) ({ tempo: this.tempo, semitones: this.#semitones } = this.#wanted);
    const length = output[0]?.length ?? 0;
    const taken = Math.floor(this.#owedFrames + length * this.tempo);
    this.#owedFrames += length * this.tempo - taken;

    this.#viewMemory(engine);
    for (const channel of this.#inputs) channel.fill(0, 0, taken);
    if (this.#pull(this.#inputs, taken, staying)) {
      // A frame is in the analysis for one window, and in the synthesis for another and the hop that it is spread over.
      this.#heldFrames = (WINDOW_SECONDS / this.tempo + WINDOW_SECONDS + HOP_SECONDS) * this.#samplerate;
    }
    if (this.#heldFrames <= 0) return;
    this.#heldFrames -= length;
    engine._setTransposeSemitones(this.#semitones, TONALITY_HZ / this.#samplerate);
    engine._process(taken, length);
    this.#viewMemory(engine);
    this.#outputs.forEach((channel, index) => {
      output[index]?.set(channel.subarray(0, length));
    });
  }

  /** Renders the song, and fades where `open` changes. Returns whether any of it was played. */
  #pull(target: Float32Array[], length: number, open: boolean): boolean {
    const wasOpen = this.#open;
    this.#open = open;
    if (!(wasOpen || open) || !this.#render(target, length)) return false;
    if (wasOpen !== open) for (const channel of target) fade(channel, length, open);
    return true;
  }

  /** The engine keeps its inputs and then its outputs in a row. A view is emptied when its memory grows. */
  #viewMemory({ HEAP8: { buffer } }: Engine): void {
    if (this.#inputs[0]?.length) return;
    const views = Array.from({ length: 2 * this.#channels }, (_, index) => {
      return new Float32Array(
        buffer,
        this.#address + index * MOST_FRAMES * Float32Array.BYTES_PER_ELEMENT,
        MOST_FRAMES,
      );
    });
    this.#inputs = views.slice(0, this.#channels);
    this.#outputs = views.slice(this.#channels);
  }
}

function fade(samples: Float32Array, length: number, rising: boolean): void {
  for (let at = 0; at < length; at++) samples[at] = ((samples[at] ?? 0) * (rising ? at + 1 : length - 1 - at)) / length;
}
