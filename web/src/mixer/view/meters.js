// Peak meters: one for the output, and one for each stem after its fader.

import { follow, oncePerFrame } from "./dom.js";

const RANGE_DB = 54; // from the foot of a meter to full scale
const FALL_DB_PER_MS = 0.04;
const OVERLOAD_MS = 1500; // how long a meter shows that it passed full scale
const UNPROMPTED_MS = 40; // once levels stop coming, the meters fall in steps of this long

export function connectMeters({ root }, transport, mixer) {
  const { channels } = transport.song;
  const meters = [...root.querySelectorAll(".meter")];
  const bars = meters.flatMap((meter) => Array.from({ length: channels }, () => new Bar(meter)));
  let stemGains;
  follow(mixer, "change", () => (stemGains = mixer.gains().flat()));

  let timer;
  const paint = oncePerFrame((now) => {
    for (const bar of bars) bar.paint(now);
    clearTimeout(timer);
    if (bars.some((bar) => bar.isLit(now))) timer = setTimeout(paint, UNPROMPTED_MS);
  });
  transport.addEventListener("levels", ({ detail: peaks }) => {
    const now = performance.now();
    bars.forEach((bar, slot) => bar.push(peaks[slot] * (stemGains[slot - channels] ?? transport.volume), now));
    paint();
  });
}

/** One channel of a meter. It jumps up to a peak, and falls slowly. */
class Bar {
  #element = document.createElement("span");
  #shade = this.#element.appendChild(document.createElement("span")); // covers the part above the level
  #peakDb = -Infinity;
  #peakTime = 0;
  #overloadTime = -Infinity;

  constructor(meter) {
    meter.append(this.#element);
  }

  push(peak, now) {
    const peakDb = 20 * Math.log10(peak);
    if (peakDb > 0) this.#overloadTime = now;
    if (peakDb < this.#levelDb(now)) return;
    this.#peakDb = peakDb;
    this.#peakTime = now;
  }

  isLit(now) {
    return this.#levelDb(now) > -RANGE_DB || this.#isOverloaded(now);
  }

  paint(now) {
    this.#shade.style.scale = `1 ${Math.min(Math.max(-this.#levelDb(now) / RANGE_DB, 0), 1)}`;
    this.#element.classList.toggle("overloaded", this.#isOverloaded(now));
  }

  #levelDb(now) {
    return this.#peakDb - FALL_DB_PER_MS * (now - this.#peakTime);
  }

  #isOverloaded(now) {
    return now - this.#overloadTime < OVERLOAD_MS;
  }
}
