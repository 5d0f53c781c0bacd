// When a song cannot be mixed: the reason, and the plain mix in the browser's own player if that can read it.

import { notify } from "./notices.js";
import type { Panel } from "./panel.ts";

export function showPlain(panel: Panel, reason: string, mix: URL | File | undefined, retry: () => void): void {
  panel.show("plain");
  notify(panel, "failure", "error", reason);
  panel.byId("retry").onclick = retry;
  if (!mix) return;

  const figure = panel.byId("plain").querySelector("figure") as HTMLElement;
  const audio = figure.querySelector("audio") as HTMLAudioElement;
  figure.hidden = false;
  audio.onerror = () => figure.remove();
  audio.src = mix instanceof File ? URL.createObjectURL(mix) : mix.href;
  panel.signal.addEventListener("abort", () => URL.revokeObjectURL(audio.src));
}
