// The export dialog. The server writes the remix as `isscodec remix` would, and the browser downloads it.

import { Refusal, sleep } from "../server.js";
import { byId } from "./dom.js";
import { notify, withdraw } from "./notices.js";
import { span } from "./words.js";

const POLL_MS = 150;

export function connectExport(server, transport, mixer) {
  const { frames, samplerate } = server.song;
  const dialog = byId("export-dialog");
  const form = dialog.querySelector("form");

  byId("export").onclick = () => {
    const { marks, looping } = transport;
    byId("export-loop").disabled = !marks;
    byId("export-loop-times").textContent = marks ? span(marks.start, marks.stop, samplerate) : "none is set";
    form.elements.extent.value = looping ? "loop" : "song";
    dialog.showModal();
  };

  form.onsubmit = async (event) => {
    event.preventDefault();
    const { format, extent } = form.elements;
    const { start, stop } = extent.value === "loop" ? transport.marks : { start: 0, stop: frames };
    const closing = new AbortController();
    dialog.onclose = () => closing.abort();
    withdraw("export");
    showProgress(0);
    try {
      await exportRemix(server, { format: format.value, start, stop, strips: mixer.strips }, closing.signal);
    } catch (error) {
      const cause = error instanceof Refusal ? error.message : "The server does not answer.";
      notify("export", "error", `Nothing was exported. ${cause}`);
    }
    showProgress(null);
    if (!closing.signal.aborted) dialog.close();
  };
}

async function exportRemix(server, order, signal) {
  const number = await server.startExport(order);
  while (!signal.aborted) {
    const { done, progress, name, notices } = await server.exportStatus(number);
    if (done && !signal.aborted) {
      Object.assign(document.createElement("a"), { href: server.exportAddress(number), download: name }).click();
      notify("export", notices.length ? "warning" : "done", [`Exported ${name}.`, ...notices].join(" "));
      return;
    }
    showProgress(progress);
    await sleep(POLL_MS);
  }
  await server.discardExport(number);
}

/** From 0 to 1, or null while nothing is being written. */
function showProgress(progress) {
  Object.assign(byId("export-progress"), { hidden: progress === null, value: progress ?? 0 });
  byId("export-start").disabled = progress !== null;
}
