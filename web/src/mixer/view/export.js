// The export dialog. The server writes the remix as `isscodec remix` would, and the browser downloads it.

import { Refusal, sleep } from "../server.js";
import { notify, withdraw } from "./notices.js";
import { span } from "./words.js";

const POLL_MS = 150;

export function connectExport(panel, server, transport, mixer) {
  const { byId } = panel;
  const { frames, samplerate } = server.song;
  const dialog = byId("export-dialog");
  const form = dialog.querySelector("form");
  for (const format of form.elements.format) format.parentElement.hidden = !server.formats.includes(format.value);

  byId("export").onclick = () => {
    const { marks, looping } = transport;
    byId("export-loop").disabled = !marks;
    byId("export-loop-times").textContent = marks ? span(marks.start, marks.stop, samplerate) : "none is set";
    form.elements.extent.value = looping ? "loop" : "song";
    byId("export-practice").hidden = transport.tempo === 1 && transport.semitones === 0;
    dialog.showModal();
  };

  form.onsubmit = async (event) => {
    event.preventDefault();
    const { format, extent } = form.elements;
    const { start, stop } = extent.value === "loop" ? transport.marks : { start: 0, stop: frames };
    const closing = new AbortController();
    dialog.onclose = () => closing.abort();
    withdraw(panel, "export");
    showProgress(panel, 0);
    try {
      await exportRemix(panel, server, { format: format.value, start, stop, strips: mixer.strips }, closing.signal);
    } catch (error) {
      const cause = error instanceof Refusal ? error.message : "The server does not answer.";
      notify(panel, "export", "error", `Nothing was exported. ${cause}`);
    }
    showProgress(panel, null);
    if (!closing.signal.aborted) dialog.close();
  };
}

async function exportRemix(panel, server, order, signal) {
  const number = await server.startExport(order);
  while (!signal.aborted) {
    const { done, progress, name, notices } = await server.exportStatus(number);
    if (done && !signal.aborted) {
      Object.assign(document.createElement("a"), { href: server.exportAddress(number), download: name }).click();
      notify(panel, "export", notices.length ? "warning" : "done", [`Exported ${name}.`, ...notices].join(" "));
      return;
    }
    showProgress(panel, progress);
    await sleep(POLL_MS);
  }
  await server.discardExport(number);
}

/** From 0 to 1, or null while nothing is being written. */
function showProgress({ byId }, progress) {
  Object.assign(byId("export-progress"), { hidden: progress === null, value: progress ?? 0 });
  byId("export-start").disabled = progress !== null;
}
