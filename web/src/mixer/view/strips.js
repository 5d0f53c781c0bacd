// A strip for each stem: its name, fader, pan, mute and solo.

import { follow, setPressed, setSlider } from "./dom.js";
import { decibels, side } from "./words.js";

const MOST_ROOMY_STRIPS = 7; // more than this fit a laptop's screen only at one line each
const FIRST_HUE = 40; // degrees
const GOLDEN_ANGLE = 137.5; // keeps neighbours' hues apart, however many there are

export function addStrips(panel, song, mixer) {
  const { byId } = panel;
  const strips = song.names.map((name, index) => new Strip(panel, name, index, song.channels, mixer));
  byId("desk").classList.toggle("dense", strips.length > MOST_ROOMY_STRIPS);
  byId("desk").append(...strips.map((strip) => strip.element));
  follow(mixer, "change", () => {
    const gains = mixer.gains();
    strips.forEach((strip, index) => strip.show(mixer.strips[index], gains[index], index === mixer.selected));
  });
}

class Strip {
  #fader;
  #pan;

  constructor(panel, name, index, channels, mixer) {
    const element = (this.element = panel.fromTemplate("strip"));
    this.#fader = this.#part("fader");
    this.#pan = this.#part("pan");
    element.ariaLabel = this.#part("name").title = name;
    this.#part("name").append(panel.pageText(name));
    element.style.setProperty("--hue", FIRST_HUE + index * GOLDEN_ANGLE);
    element.onpointerdown = () => mixer.select(index);
    element.addEventListener("focusin", () => mixer.select(index));
    this.#part("number").textContent = index + 1;
    for (const control of element.querySelectorAll("button, input")) control.ariaLabel += ` ${name}`;

    for (const setting of ["mute", "solo"]) this.#part(setting).onclick = () => mixer.toggle(index, setting);
    this.#fader.oninput = () => mixer.set(index, { gainDb: this.#gainDb });
    this.#fader.ondblclick = () => mixer.set(index, { gainDb: 0 });
    this.#pan.oninput = () => mixer.set(index, { pan: this.#pan.valueAsNumber });
    this.#pan.ondblclick = () => mixer.set(index, { pan: 0 });
    if (channels === 1) Object.assign(this.#pan, { disabled: true, title: "A mono song cannot be panned" });
  }

  show({ gainDb, pan, mute, solo }, gains, selected) {
    const lowest = Number(this.#fader.min);
    setSlider(this.#fader, Math.max(gainDb, lowest), lowest, decibels(gainDb));
    setSlider(this.#pan, pan, 0, side(pan).long);
    this.#part("fader-value").textContent = decibels(gainDb);
    this.#part("pan-value").textContent = side(pan).short;
    setPressed(this.#part("mute"), mute);
    setPressed(this.#part("solo"), solo);
    this.element.classList.toggle("unheard", !gains.some(Boolean));
    this.element.classList.toggle("selected", selected);
  }

  /** At its lowest, a fader is closed. */
  get #gainDb() {
    return this.#fader.value === this.#fader.min ? -Infinity : this.#fader.valueAsNumber;
  }

  #part(name) {
    return this.element.querySelector(`.${name}`);
  }
}
