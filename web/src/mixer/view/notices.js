// Messages under the header. A topic has at most one, which a newer one replaces.

import { byId, fromTemplate } from "./dom.js";
import { span } from "./words.js";

const MOST_SPANS_NAMED = 3;
const SERVER_GONE = "The server has stopped. Run isscodec play again, and open the address that it prints.";

const shown = new Map();

/** `tone` is "done", "warning" or "error". */
export function notify(topic, tone, text) {
  if (shown.get(topic)?.textContent.trim() === text) return; // even if dismissed, it was read
  withdraw(topic);
  const notice = fromTemplate("notice");
  notice.classList.add(tone);
  notice.role = tone === "error" ? "alert" : "status";
  notice.querySelector("p").textContent = text;
  notice.querySelector("button").onclick = () => notice.remove();
  shown.set(topic, notice);
  byId("notices").append(notice);
}

export function withdraw(topic) {
  shown.get(topic)?.remove();
  shown.delete(topic);
}

export function connectNotices(server, transport) {
  server.addEventListener("change", () => {
    if (server.online) withdraw("server");
    else notify("server", "error", SERVER_GONE);
  });
  transport.addEventListener("failure", ({ detail }) => notify("failure", "error", detail));
  transport.addEventListener("change", () => transport.playing && withdraw("failure"));
}

export function notifyOfDamage(spans, { samplerate }) {
  if (!spans.length) return;
  const places = spans.slice(0, MOST_SPANS_NAMED).map(([start, stop]) => `from ${span(start, stop, samplerate)}`);
  if (spans.length > MOST_SPANS_NAMED) places.push(`at ${spans.length - MOST_SPANS_NAMED} more places`);
  const where = new Intl.ListFormat("en-GB").format(places);
  notify("damage", "warning", `The side information is damaged ${where}. There the stems share the mix equally.`);
}
