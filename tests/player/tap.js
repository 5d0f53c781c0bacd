// Runs before the page, and listens to whatever its audio graph sends to the speakers.

const SILENT_FRAMES = 256;
const RECORDER = `registerProcessor("tap", class extends AudioWorkletProcessor {
  process([input]) {
    if (input.length) this.port.postMessage({ channels: input, renderedAt: Date.now() });
    return true;
  }
});`;

window.AudioContext = class extends AudioContext {
  #inlet = new GainNode(this);
  #recorder;
  #recording = [];

  constructor(options) {
    super(options);
    this.#inlet.connect(super.destination);
    const module = URL.createObjectURL(new Blob([RECORDER], { type: "text/javascript" }));
    this.audioWorklet.addModule(module).then(() => {
      this.#recorder = new AudioWorkletNode(this, "tap", { numberOfOutputs: 0 });
      this.#inlet.connect(this.#recorder);
      window.tap = this;
    });
  }

  get destination() {
    return this.#inlet;
  }

  /** Starts a new recording, which leaves out the silence before the first sound. */
  record() {
    this.#recording = [];
    this.#listen((values) => {
      if (this.#recording.length || values.some(Boolean)) this.#recording.push(values);
    });
  }

  get recorded() {
    return this.#recording.length;
  }

  /** Whether the recording ends in more silence than music has by chance. */
  get silent() {
    return !this.#recording.slice(-SILENT_FRAMES).flat().some(Boolean);
  }

  /** (frames, channels) as JSON, which Playwright passes on far faster than an array. */
  recording() {
    return JSON.stringify(this.#recording);
  }

  /**
   * After the next click or key, the seconds until the output has been through these states, each "silence" or
   * "sound". They include the latency that the browser reports of its output.
   */
  delayUntil(...states) {
    return new Promise((resolve) => {
      const start = ({ timeStamp }) => {
        const actedAt = Date.now() - (performance.now() - timeStamp); // on the only clock that the audio thread has
        this.#listen((values, renderedAt) => {
          if (values.some(Boolean) === (states[0] === "sound")) states.shift();
          if (states.length) return;
          this.#recorder.port.onmessage = null;
          resolve((renderedAt - actedAt) / 1000 + this.baseLatency + this.outputLatency);
        });
      };
      onpointerup = onkeydown = start;
    });
  }

  #listen(hear) {
    const { port } = this.#recorder;
    port.onmessage = ({ data: { channels, renderedAt } }) => {
      for (let at = 0; at < channels[0].length && port.onmessage; at++) {
        hear(channels.map((channel) => channel[at]), renderedAt);
      }
    };
  }
};
