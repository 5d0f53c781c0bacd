// The times above the lanes, at a round interval that leaves room for their labels.

import { clock } from "./words.js";

const INTERVALS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200]; // s
const LABEL_PIXELS = 64;

export function connectRuler(ruler, seconds) {
  new ResizeObserver(() => {
    const labelSeconds = (seconds * LABEL_PIXELS) / ruler.clientWidth;
    const interval = INTERVALS.find((each) => each >= labelSeconds) ?? seconds;
    const count = Math.ceil((seconds - labelSeconds / 2) / interval);
    const ticks = Array.from({ length: count }, (_, index) => {
      const tick = document.createElement("span");
      tick.textContent = clock(index * interval, interval < 1 ? 1 : 0);
      tick.style.left = `${(100 * index * interval) / seconds}%`;
      return tick;
    });
    ruler.replaceChildren(...ticks);
  }).observe(ruler);
}
