// Which frame sounds next. It fades out before every jump or stop and in again after it, so that nothing clicks.

const FADE_SECONDS = 0.004;
const RUN_UP_SECONDS = 0.1; // must be at hand for a start, or the sound would stutter just after it

export const SILENT = -1;

export class Playhead {
  playing = false;
  /** Whether it waits for audio. */
  starved = false;
  /** Whether the last step was the first after a silence. */
  starting = false;
  #frame = 0;
  #destination = null;
  #loop = null;
  #swell = 0; // how far the fade is open, in frames
  #fadeFrames;
  #runUpFrames;
  #frames;
  #canPlay;

  /** `canPlay(frame)` tells whether that frame's audio has arrived. */
  constructor({ frames, samplerate, chunkFrames }, canPlay) {
    this.#frames = frames;
    this.#fadeFrames = Math.round(FADE_SECONDS * samplerate);
    this.#runUpFrames = Math.min(Math.round(RUN_UP_SECONDS * samplerate), chunkFrames);
    this.#canPlay = canPlay;
  }

  get position() {
    return this.#destination ?? this.#frame;
  }

  /** The gain of the frame that `step` gave last. */
  get level() {
    return this.#swell / this.#fadeFrames;
  }

  get idle() {
    return !this.playing && this.#swell === 0;
  }

  steer({ playing, loop, seek = this.#destination }) {
    this.playing = playing;
    this.#loop = loop;
    this.#destination = seek;
  }

  /** The next frame, or SILENT. */
  step() {
    this.starting = this.#swell === 0;
    if (this.starting) this.#jump();
    const left = this.#end - 1 - this.#frame;
    const reach = Math.min(this.starting ? this.#runUpFrames : this.#fadeFrames, left);
    const wanted = this.playing && this.#destination === null && left >= 0;
    this.starved = wanted && !(this.#canPlay(this.#frame) && this.#canPlay(this.#frame + reach));
    const open = wanted && !this.starved;
    if (this.starting && !open) return SILENT;
    this.#swell += Math.sign((open ? Math.min(this.#fadeFrames, left) : 0) - this.#swell);
    return this.#frame++;
  }

  get #end() {
    return this.#loop?.stop ?? this.#frames;
  }

  #jump() {
    this.#frame = this.position;
    this.#destination = null;
    if (this.#frame < this.#end) return;
    this.#frame = this.#loop?.start ?? 0;
    if (!this.#loop) this.playing = false;
  }
}
