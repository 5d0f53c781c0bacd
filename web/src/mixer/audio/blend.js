// The weighted sum of the mix and the stems. Weights glide to new values, so that a fader makes no click.

const GLIDE_SECONDS = 0.01;

export class Blend {
  /** Whether any stem has a weight, or is about to. */
  needsStems = false;
  #channels;
  #stemCount;
  #glideFrames;
  #framesLeft = 0;
  #weights; // of each channel of the mix, and then of each stem
  #goals;

  constructor({ names, channels, samplerate }) {
    this.#channels = channels;
    this.#stemCount = names.length;
    this.#glideFrames = Math.round(GLIDE_SECONDS * samplerate);
    this.#weights = new Float64Array((1 + names.length) * channels);
    this.#goals = this.#weights.slice();
    /** The highest magnitudes so far: in each channel of the output, and then of each stem before its weight. */
    this.peaks = new Float32Array(this.#weights.length);
  }

  moveTo(weights) {
    this.#goals.set(weights);
    this.#framesLeft = this.#glideFrames;
    this.needsStems = weights.slice(this.#channels).some(Boolean);
  }

  /** Ends the glide at once. */
  arrive() {
    this.#weights.set(this.#goals);
    this.#framesLeft = 0;
  }

  /** Writes frame `offset` of a chunk, times `level`, to frame `at` of the output. A missing part is silent. */
  render(mix, stems, offset, level, output, at) {
    if (this.#framesLeft) this.#glide();
    const channels = this.#channels;
    const stemLength = stems ? stems.length / this.#stemCount : 0;
    for (let channel = 0; channel < channels; channel++) {
      const index = offset * channels + channel;
      let sum = mix ? mix[index] * this.#weights[channel] : 0;
      for (let stem = 0; stems && stem < this.#stemCount; stem++) {
        const slot = (1 + stem) * channels + channel;
        const sample = stems[stem * stemLength + index];
        sum += sample * this.#weights[slot];
        this.#measure(slot, sample);
      }
      output[channel][at] = sum * level;
      this.#measure(channel, sum);
    }
  }

  #measure(slot, sample) {
    this.peaks[slot] = Math.max(this.peaks[slot], Math.abs(sample));
  }

  #glide() {
    for (let slot = 0; slot < this.#weights.length; slot++) {
      this.#weights[slot] += (this.#goals[slot] - this.#weights[slot]) / this.#framesLeft;
    }
    if (--this.#framesLeft === 0) this.arrive();
  }
}
