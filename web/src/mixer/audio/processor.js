// The audio thread. One playhead reads every track, so the stems cannot drift apart and chunks meet without a gap.

import { Blend } from "./blend.js";
import { Playhead, SILENT } from "./playhead.js";
import { Stretcher } from "./stretcher.ts";

const REPORT_SECONDS = 1 / 30; // each report has the page redrawn, which takes more time than the sound does

class MixerProcessor extends AudioWorkletProcessor {
  #chunks = { mix: new Map(), stems: new Map() };
  #song;
  #blend;
  #playhead;
  #stretcher;
  #epoch = 0;
  #sinceReport = 0;

  constructor({ processorOptions: song }) {
    super();
    this.#song = song;
    this.#blend = new Blend(song);
    this.#playhead = new Playhead(song, (frame) => this.#canPlay(frame));
    this.#stretcher = new Stretcher(song, (output, length) => this.#render(output, length));
    const commands = {
      keep: ({ kind, number, samples }) => this.#chunks[kind].set(number, samples),
      drop: ({ kind, number }) => this.#drop(this.#chunks[kind], number),
      blend: ({ weights }) => this.#blend.moveTo(weights),
      stretch: ({ tempo, semitones }) =>
        this.#stretcher.set(tempo, semitones).catch(() => this.port.postMessage({ cannotStretch: true })),
      steer: ({ epoch, ...course }) => {
        this.#epoch = epoch;
        this.#playhead.steer(course);
      },
    };
    this.port.onmessage = ({ data }) => commands[data.command](data);
  }

  process(_inputs, [output]) {
    this.#stretcher.fill(output);
    return true;
  }

  #render(output, length) {
    const playhead = this.#playhead;
    if (playhead.idle) return false;
    const { chunkFrames } = this.#song;
    for (let at = 0; at < length; at++) {
      const frame = playhead.step();
      if (frame === SILENT) continue;
      if (playhead.starting) this.#blend.arrive();
      const number = Math.floor(frame / chunkFrames);
      const { mix, stems } = this.#chunks;
      this.#blend.render(mix.get(number), stems.get(number), frame % chunkFrames, playhead.level, output, at);
    }
    this.#sinceReport += length / this.#stretcher.tempo;
    if (playhead.idle || this.#sinceReport >= REPORT_SECONDS * sampleRate) this.#report();
    return true;
  }

  /**
   * Leaves the chunk for the page's thread to collect. This one makes so little garbage that a gigabyte can pile up,
   * and in Chromium `buffer.transfer(0)` frees nothing until a collection either.
   */
  #drop(chunks, number) {
    const spent = chunks.get(number).buffer;
    chunks.delete(number);
    this.port.postMessage({ spent }, [spent]);
  }

  /** With the faders at rest the mix is enough, so a seek need not wait for a slow blind method. */
  #canPlay(frame) {
    const number = Math.floor(frame / this.#song.chunkFrames);
    return this.#chunks.mix.has(number) && (!this.#blend.needsStems || this.#chunks.stems.has(number));
  }

  #report() {
    const { position, playing, starved } = this.#playhead;
    this.port.postMessage({ epoch: this.#epoch, position, playing, starved, peaks: this.#blend.peaks });
    this.#blend.peaks.fill(0);
    this.#sinceReport = 0;
  }
}

registerProcessor("mixer", MixerProcessor);
