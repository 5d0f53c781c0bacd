// Messages under the header. A topic has at most one, which a newer one replaces.

import { span } from "./words.js";

const MOST_SPANS_NAMED = 3;

/** `tone` is "done", "warning" or "error". */
export function notify(panel, topic, tone, text) {
  const { byId, fromTemplate, shown } = panel;
  if (shown.get(topic)?.textContent.trim() === text) return; // even if dismissed, it was read
  withdraw(panel, topic);
  const notice = fromTemplate("notice");
  notice.classList.add(tone);
  notice.role = tone === "error" ? "alert" : "status";
  notice.querySelector("p").textContent = text;
  notice.querySelector("button").onclick = () => notice.remove();
  shown.set(topic, notice);
  byId("notices").append(notice);
}

export function withdraw({ shown }, topic) {
  shown.get(topic)?.remove();
  shown.delete(topic);
}

export function connectNotices(panel, server, transport) {
  server.addEventListener("change", () => {
    if (server.online) withdraw(panel, "server");
    else notify(panel, "server", "error", server.absence);
  });
  transport.addEventListener("failure", ({ detail }) => notify(panel, "failure", "error", detail));
  transport.addEventListener("limitation", ({ detail }) => notify(panel, "limitation", "warning", detail));
  transport.addEventListener("change", () => transport.playing && withdraw(panel, "failure"));
}

export function notifyOfDamage(panel, spans, { samplerate }) {
  if (!spans.length) return;
  const places = spans.slice(0, MOST_SPANS_NAMED).map(([start, stop]) => `from ${span(start, stop, samplerate)}`);
  if (spans.length > MOST_SPANS_NAMED) places.push(`at ${spans.length - MOST_SPANS_NAMED} more places`);
  const where = new Intl.ListFormat("en-GB").format(places);
  notify(panel, "damage", "warning", `The side information is damaged ${where}. There the stems share the mix equally.`);
}
