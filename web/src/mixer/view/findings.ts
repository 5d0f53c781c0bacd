// What a source has found amiss in the audio itself: where it is not the mix that was encoded, and other remarks.

import type { Change, Outline } from "../source.ts";
import { notify } from "./notices.js";
import type { Panel } from "./panel.ts";
import { span } from "./words.js";

const MOST_SPANS_NAMED = 3;

/** Each change is marked on every lane, and each cause gets one notice with its times. */
export function showChanges(panel: Panel, changes: Change[], { frames, samplerate }: Outline): void {
  const times = ({ start, stop }: Change) => `from ${span(start, stop, samplerate)}`;
  const mark = (change: Change) => {
    const element = Object.assign(document.createElement("span"), { title: `Changed ${times(change)}` });
    element.style.left = `${(100 * change.start) / frames}%`;
    element.style.width = `${(100 * (change.stop - change.start)) / frames}%`;
    return element;
  };
  for (const layer of panel.byId("desk").querySelectorAll(".changes")) layer.replaceChildren(...changes.map(mark));

  for (const cause of new Set(changes.map(({ description }) => description))) {
    const places = changes.filter(({ description }) => description === cause).map(times);
    const unnamed = places.splice(MOST_SPANS_NAMED).length;
    if (unnamed) places.push(`at ${unnamed} more ${unnamed === 1 ? "place" : "places"}`);
    const where = new Intl.ListFormat("en-GB").format(places);
    notify(panel, cause, "warning", `${where.replace("f", "F")}: ${cause}`);
  }
}

export function showRemarks(panel: Panel, remarks: readonly string[]): void {
  if (remarks.length) notify(panel, "remarks", "warning", remarks.slice(0, MOST_SPANS_NAMED).join(" "));
}
