// A link whose fragment holds the strips, the loop, the tempo and the pitch. docs/web.md has its fields.

import type { Transport } from "../audio/transport.js";
import type { Mixer } from "../mixer.js";
import { notify, withdraw } from "./notices.js";
import type { Panel } from "./panel.ts";

const CLOSED = "off"; // a fader at its lowest

export function connectLink(panel: Panel, transport: Transport, mixer: Mixer): void {
  const follow = () => {
    const fields = new URLSearchParams(location.hash.slice(1));
    if (fields.get("iss") === nameOf(panel.root.host)) apply(fields, panel, transport, mixer);
  };
  addEventListener("hashchange", follow, { signal: panel.signal });
  follow();

  panel.byId("link").onclick = async () => {
    const link = new URL(location.href);
    link.hash = describe(nameOf(panel.root.host), transport, mixer).toString().replaceAll("%3A", ":");
    try {
      await navigator.clipboard.writeText(link.href);
      notify(panel, "link", "done", `Copied ${link}`);
    } catch {
      notify(panel, "link", "done", `Copy this link: ${link}`);
    }
  };
}

/** Its id, or else its place among the page's players, from 1. */
function nameOf(player: Element): string {
  const players = [...(player.getRootNode() as ParentNode).querySelectorAll(player.localName)];
  return player.id || String(players.indexOf(player) + 1);
}

function describe(player: string, transport: Transport, mixer: Mixer): URLSearchParams {
  const { names, samplerate } = transport.song;
  const fields = new URLSearchParams({ iss: player });
  for (const [index, name] of names.entries()) {
    const { gainDb, pan, mute, solo } = mixer.strips[index];
    if (mute) fields.append("mute", name);
    if (solo) fields.append("solo", name);
    if (gainDb) fields.append("gain", `${name}:${gainDb === -Infinity ? CLOSED : gainDb}`);
    if (pan) fields.append("pan", `${name}:${pan}`);
  }
  const marks = transport.marks as { start: number; stop: number } | null;
  if (transport.looping && marks) {
    const seconds = (frame: number) => Number((frame / samplerate).toFixed(3));
    fields.set("loop", `${seconds(marks.start)}-${seconds(marks.stop)}`);
  }
  if (transport.tempo !== 1) fields.set("tempo", String(Math.round(100 * transport.tempo)));
  if (transport.semitones) fields.set("pitch", String(transport.semitones));
  return fields;
}

/** A link is anybody's text: a value is held to its slider's range, and what cannot be used is named. */
function apply(fields: URLSearchParams, panel: Panel, transport: Transport, mixer: Mixer): void {
  const { names, samplerate, channels, frames } = transport.song;
  const unused: string[] = [];
  const within = (selector: string, text: string) => {
    const { min, max, step } = panel.root.querySelector(selector) as HTMLInputElement;
    const value = Math.round(Number(text || Number.NaN) / Number(step)) * Number(step);
    return Number(Math.min(Math.max(value, Number(min)), Number(max)).toFixed(2));
  };
  const setStrip = (name: string, setting: string, value: number | boolean) => {
    const usable = names.includes(name) && !Number.isNaN(value);
    if (usable) mixer.set(names.indexOf(name), { [setting]: value });
    return usable;
  };
  const stretch = (tempo: number, semitones: number) => {
    const usable = !Number.isNaN(tempo + semitones);
    if (usable) transport.stretch(tempo, semitones);
    return usable;
  };
  const loop = (text: string) => {
    const [start = Number.NaN, stop = Number.NaN] = text.split("-").map((seconds) => Number(seconds) * samplerate);
    const usable = start < stop && start < frames;
    if (usable) transport.loopBetween(start, stop);
    if (usable) transport.rewind();
    return usable;
  };
  const use = (key: string, text: string): boolean => {
    const colon = text.lastIndexOf(":");
    const [name, value] = [text.slice(0, colon), text.slice(colon + 1)];
    switch (key) {
      case "mute":
      case "solo":
        return setStrip(text, key, true);
      case "gain":
        return setStrip(name, "gainDb", value === CLOSED ? -Infinity : within(".fader", value));
      case "pan":
        return channels > 1 && setStrip(name, "pan", within(".pan", value));
      case "tempo":
        return stretch(within("#tempo", text) / 100, transport.semitones);
      case "pitch":
        return stretch(transport.tempo, within("#pitch", text));
      case "loop":
        return loop(text);
      default:
        return true; // the page's own, or a later release's
    }
  };

  withdraw(panel, "link");
  mixer.resetAll();
  transport.clearLoop();
  transport.stretch(1, 0);
  for (const [key, text] of fields) if (!use(key, text)) unused.push(`${key}=${text}`);
  if (unused.length) notify(panel, "link", "warning", `Part of the link does not fit this song: ${unused.join(", ")}.`);
}
