// The bar at the foot of the page: play, the clock, the loop and the volume.

import { follow, setPressed, setSlider, setText } from "./dom.js";
import { clock } from "./words.js";

export function connectTransport({ byId }, transport) {
  const { frames, samplerate } = transport.song;
  const time = (frame) => clock(frame / samplerate);

  byId("play").onclick = () => transport.togglePlay();
  byId("rewind").onclick = () => transport.rewind();
  byId("loop").onclick = () => transport.toggleLoop();
  byId("mark-a").onclick = () => transport.markA();
  byId("mark-b").onclick = () => transport.markB();
  byId("clear-loop").onclick = () => transport.clearLoop();
  follow(transport, "change", () => {
    const { playing, starved, looping, marks } = transport;
    byId("play").ariaLabel = playing ? "Pause" : "Play";
    byId("play").classList.toggle("playing", playing);
    byId("play").classList.toggle("starved", starved);
    setPressed(byId("loop"), looping);
    byId("time-a").textContent = marks ? time(marks.start) : "–:––";
    byId("time-b").textContent = marks ? time(marks.stop) : "–:––";
    byId("clear-loop").setAttribute("aria-disabled", !marks);
  });

  byId("duration").textContent = time(frames);
  follow(transport, "move", () => setText(byId("time"), time(transport.position)));

  const volume = byId("volume");
  follow(volume, "input", () => {
    setSlider(volume, volume.valueAsNumber, 0, `${Math.round(100 * volume.valueAsNumber)}%`);
    transport.setVolume(volume.valueAsNumber ** 2); // nearer to loudness than a straight line
  });
}
