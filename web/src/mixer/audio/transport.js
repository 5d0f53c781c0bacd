// Play, pause, seek and loop: the page's handle on the audio thread. Positions are frames of the song.

import { chunksAhead, Feeder } from "./feeder.js";

const BUFFER_SECONDS = 0.005; // the output lags by several buffers, and a fader should be heard within 50 ms
const SHORTEST_LOOP_SECONDS = 0.1;
const VOLUME_GLIDE_SECONDS = 0.005; // a time constant

/**
 * Emits "change" for its state, "move" for the position, "levels" with the peaks of blend.js as its detail,
 * and "failure" or "limitation" with a sentence.
 */
export class Transport extends EventTarget {
  playing = false;
  /** Whether it waits for the server. */
  starved = false;
  position = 0;
  volume = 1;
  tempo = 1;
  semitones = 0;
  /** The span from A to B as { start, stop }, or null. It is kept while the loop is off. */
  marks = null;
  looping = false;
  #server;
  #context;
  #port;
  #output;
  #feeders;
  #epoch = 0; // counts commands, so that a report from before the last one can be told

  static async open(server, signal) {
    signal.throwIfAborted();
    if (!isSecureContext) throw new Error("The mixer needs a secure page; open this one with https.");
    if (!globalThis.AudioWorkletNode) throw new Error("This browser has no audio worklets, which the mixer needs.");
    const { samplerate } = server.song;
    let context;
    try {
      context = new AudioContext({ sampleRate: samplerate, latencyHint: BUFFER_SECONDS });
    } catch (cause) {
      throw new Error(`This browser cannot play ${samplerate} Hz; try another, or a resampled copy.`, { cause });
    }
    signal.addEventListener("abort", () => context.close());
    await context.audioWorklet.addModule(new URL("isscodec-worklet.js", import.meta.url)).catch((cause) => {
      throw new Error("The mixer's file isscodec-worklet.js could not be loaded.", { cause });
    });
    signal.throwIfAborted();
    return new Transport(server, context);
  }

  constructor(server, context) {
    super();
    this.song = server.song;
    this.#server = server;
    this.#context = context;
    const node = new AudioWorkletNode(context, "mixer", {
      numberOfInputs: 0,
      outputChannelCount: [this.song.channels],
      processorOptions: this.song,
    });
    this.#output = new GainNode(context);
    node.connect(this.#output).connect(context.destination);
    this.#port = node.port;
    this.#port.onmessage = ({ data }) => {
      if (data.cannotStretch) this.#giveUpStretching();
      else if (!data.spent) this.#follow(data); // a spent chunk comes back only to be collected
    };
    this.#feeders = ["mix", "stems"].map((kind) => new Feeder(kind, server, this.#port));
    this.#feed();
  }

  /** Resolves once the audio ahead has arrived. */
  async fed() {
    await Promise.all(this.#feeders.map((feeder) => feeder.idle()));
  }

  blend(weights) {
    this.#port.postMessage({ command: "blend", weights });
  }

  setVolume(volume) {
    this.volume = volume;
    this.#output.gain.setTargetAtTime(volume, this.#context.currentTime, VOLUME_GLIDE_SECONDS);
  }

  /** `tempo` is a factor. */
  stretch(tempo, semitones) {
    Object.assign(this, { tempo, semitones });
    this.#port.postMessage({ command: "stretch", tempo, semitones });
    this.#emit("change");
  }

  togglePlay() {
    this.playing = !this.playing;
    this.starved = false;
    if (this.playing) {
      this.#context.resume(); // a browser allows sound only after a click or a key
      for (const feeder of this.#feeders) feeder.refusals.clear();
    }
    this.#steer();
  }

  /** Seeking past B turns the loop off. */
  seek(frame) {
    this.position = this.#within(frame, this.song.frames - 1);
    this.looping &&= this.position < this.marks.stop;
    this.#steer({ seek: this.position });
  }

  /** Goes back to A while the loop is on, and otherwise to the start. */
  rewind() {
    this.seek(this.#loop?.start ?? 0);
  }

  skip(seconds) {
    this.seek(this.position + seconds * this.song.samplerate);
  }

  /** Loops between two frames, given in either order. */
  loopBetween(one, other) {
    const shortest = Math.min(Math.round(SHORTEST_LOOP_SECONDS * this.song.samplerate), this.song.frames);
    const start = this.#within(Math.min(one, other), this.song.frames - shortest);
    const stop = this.#within(Math.max(one, other, start + shortest), this.song.frames);
    this.marks = { start, stop };
    this.looping = true;
    if (this.position < start || this.position >= stop) this.seek(start);
    else this.#steer();
  }

  markA() {
    const stop = this.marks?.stop ?? 0;
    this.loopBetween(this.position, stop > this.position ? stop : this.song.frames);
  }

  markB() {
    const start = this.marks?.start ?? 0;
    this.loopBetween(start < this.position ? start : 0, this.position || this.song.frames);
  }

  toggleLoop() {
    this.looping = !this.looping;
    if (this.looping) this.loopBetween(this.marks?.start ?? 0, this.marks?.stop ?? this.song.frames);
    else this.#steer();
  }

  clearLoop() {
    this.marks = null;
    this.looping = false;
    this.#steer();
  }

  get #loop() {
    return this.looping ? this.marks : null;
  }

  #within(frame, last) {
    return Math.min(Math.max(Math.round(frame), 0), last);
  }

  #steer(course) {
    const { playing } = this;
    this.#port.postMessage({ command: "steer", epoch: ++this.#epoch, playing, loop: this.#loop, ...course });
    this.#feed();
    this.#emit("change");
    this.#emit("move");
  }

  #feed() {
    const numbers = chunksAhead(this.song, this.position, this.#loop);
    for (const feeder of this.#feeders) feeder.want(numbers);
  }

  #follow({ epoch, position, playing, starved, peaks }) {
    this.#emit("levels", peaks);
    if (epoch !== this.#epoch) return;
    const changed = playing !== this.playing || starved !== this.starved;
    Object.assign(this, { position, playing, starved });
    this.#feed();
    this.#emit("move");
    if (changed) this.#emit("change");
    if (starved) this.#pauseIfHopeless();
  }

  #pauseIfHopeless() {
    const next = chunksAhead(this.song, this.position, this.#loop).slice(0, 2); // a start may need both
    const refusal = this.#feeders.flatMap(({ refusals }) => next.map((number) => refusals.get(number))).find(Boolean);
    if (refusal || !(this.#server.online || this.#server.remote)) this.togglePlay();
    if (refusal) this.#emit("failure", refusal);
  }

  #giveUpStretching() {
    this.stretch(1, 0);
    this.#emit("limitation", "Tempo and pitch need WebAssembly, which this browser or this site does not allow.");
  }

  #emit(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }
}
