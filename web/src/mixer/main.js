// Connects the song's server, the audio thread, the mixer's settings and the views.

import { Transport } from "./audio/transport.js";
import { Mixer } from "./mixer.js";
import { follow } from "./view/dom.js";
import { connectExport } from "./view/export.js";
import { showChanges, showRemarks } from "./view/findings.ts";
import { showSong } from "./view/header.js";
import { connectLink } from "./view/link.ts";
import { connectMaster } from "./view/master.js";
import { connectMeters } from "./view/meters.js";
import { connectNotices, notify, notifyOfDamage } from "./view/notices.js";
import { connectPractice } from "./view/practice.ts";
import { connectShortcuts } from "./view/shortcuts.js";
import { addStrips } from "./view/strips.js";
import { Timeline } from "./view/timeline.js";
import { connectTransport } from "./view/transport-bar.js";
import { connectWaveforms } from "./view/waveforms.js";

/** The song is shown at once, and can be played when `connecting` gives its source. */
export async function start(panel, song, overview, connecting) {
  const { byId } = panel;
  const mixer = new Mixer(song);
  showSong(panel, song);
  addStrips(panel, song, mixer);
  connectMaster(panel, mixer);
  connectWaveforms(panel, overview);
  panel.show("outline");

  const server = await connecting;
  const transport = await Transport.open(server, panel.signal);
  follow(mixer, "change", () => transport.blend(mixer.weights()));
  const timeline = new Timeline(panel, transport);
  connectTransport(panel, transport);
  connectPractice(panel, transport);
  connectMeters(panel, transport, mixer);
  connectExport(panel, server, transport, mixer);
  connectShortcuts(panel, transport, mixer);
  connectNotices(panel, server, transport);
  connectLink(panel, transport, mixer);
  panel.show("mixer");
  byId("play").disabled = false;

  const markDamage = async () => {
    const spans = await server.damage();
    timeline.markDamage(spans);
    notifyOfDamage(panel, spans, song);
  };
  const markFindings = async () => {
    showRemarks(panel, server.remarks);
    await markDamage();
    showChanges(panel, await server.changes(), server.song);
  };
  server.addEventListener("findings", markFindings);
  await transport.fed();
  const marking = markFindings().catch((error) => notify(panel, "findings", "warning", error.message));
  if (server.remote) {
    // Drawing the waveforms fetches the whole song, which a visitor who never plays it should be spared.
    byId("desk").ariaBusy = "false";
    await new Promise((resolve) => follow(transport, "change", () => transport.playing && resolve()));
  }
  await overview.fill(server, transport);
  await marking;
  await markDamage(); // a block with a right CRC may yet have failed to decode
  byId("desk").ariaBusy = "false";
}
