// Connects the song's server, the audio thread, the mixer's settings and the views.

import { Transport } from "./audio/transport.js";
import { Mixer } from "./mixer.js";
import { Overview } from "./overview.js";
import { Server } from "./server.js";
import { byId, follow } from "./view/dom.js";
import { connectExport } from "./view/export.js";
import { showSong } from "./view/header.js";
import { connectMaster } from "./view/master.js";
import { connectMeters } from "./view/meters.js";
import { connectNotices, notify, notifyOfDamage } from "./view/notices.js";
import { connectShortcuts } from "./view/shortcuts.js";
import { addStrips } from "./view/strips.js";
import { Timeline } from "./view/timeline.js";
import { connectTransport } from "./view/transport-bar.js";
import { connectWaveforms } from "./view/waveforms.js";

async function start() {
  const server = await Server.connect();
  const { song } = server;
  const mixer = new Mixer(song);
  const overview = new Overview(song);
  showSong(song);
  addStrips(song, mixer);
  connectMaster(mixer);

  const transport = await Transport.open(server);
  follow(mixer, "change", () => transport.blend(mixer.weights()));
  const timeline = new Timeline(transport);
  connectTransport(transport);
  connectWaveforms(overview);
  connectMeters(transport, mixer);
  connectExport(server, transport, mixer);
  connectShortcuts(transport, mixer);
  connectNotices(server, transport);
  document.body.inert = false;
  byId("play").disabled = false;

  const markDamage = async () => {
    const spans = await server.damage();
    timeline.markDamage(spans);
    notifyOfDamage(spans, song);
  };
  await transport.fed();
  await markDamage();
  await overview.fill(server, transport);
  await markDamage(); // a block with a right CRC may yet have failed to decode
  byId("desk").ariaBusy = "false";
}

start().catch((error) => {
  document.body.inert = false;
  notify("failure", "error", error.message);
  throw error;
});
