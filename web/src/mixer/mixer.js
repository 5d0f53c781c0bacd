// The settings of the strips, and the rules of codec/remix.py that turn them into weights.

const AT_REST = Object.freeze({ gainDb: 0, pan: 0, mute: false, solo: false });

/** Emits "change". */
export class Mixer extends EventTarget {
  /** Whether the original mix is heard. The strips keep their settings meanwhile. */
  bypassed = false;
  /** The strip that keyboard shortcuts act on. */
  selected = 0;
  #channels;

  constructor({ names, channels }) {
    super();
    this.#channels = channels;
    this.strips = names.map(() => ({ ...AT_REST }));
  }

  get atRest() {
    return this.strips.every((strip) => Object.keys(AT_REST).every((key) => strip[key] === AT_REST[key]));
  }

  /** Whoever moves a control wants to hear it, so this also leaves the original mix. */
  set(index, settings) {
    Object.assign(this.strips[index], settings);
    this.selected = index;
    this.bypass(false);
  }

  toggle(index, setting) {
    if (index < this.strips.length) this.set(index, { [setting]: !this.strips[index][setting] });
  }

  reset(index) {
    this.set(index, AT_REST);
  }

  resetAll() {
    for (const strip of this.strips) Object.assign(strip, AT_REST);
    this.bypass(false);
  }

  bypass(bypassed) {
    this.bypassed = bypassed;
    this.dispatchEvent(new Event("change"));
  }

  select(index) {
    this.selected = Math.min(Math.max(index, 0), this.strips.length - 1);
    this.dispatchEvent(new Event("change"));
  }

  /** How much of each stem is heard in each channel. */
  gains() {
    const soloing = this.#soloing;
    return this.#heard.map(({ gainDb, pan, mute, solo }) => {
      const level = mute || (soloing && !solo) ? 0 : 10 ** (gainDb / 20);
      const balance = this.#channels === 1 ? [1] : [Math.min(1 - pan, 1), Math.min(1 + pan, 1)];
      return balance.map((share) => level * share);
    });
  }

  /**
   * The factor of each channel of the mix, and then of each stem. A remix is the mix plus the change in each stem.
   * Stems need not sum to the mix, so a solo is the sum of the soloed stems, and muting all is silence.
   */
  weights() {
    const gains = this.gains().flat();
    const ofMix = !this.#soloing && gains.some(Boolean) ? 1 : 0;
    return [...Array(this.#channels).fill(ofMix), ...gains.map((gain) => gain - ofMix)];
  }

  get #heard() {
    return this.bypassed ? this.strips.map(() => AT_REST) : this.strips;
  }

  get #soloing() {
    return this.#heard.some((strip) => strip.solo);
  }
}
