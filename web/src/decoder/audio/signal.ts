// A track's samples, in random access.

import { Cache } from "../cache.ts";
import { IsscodecError } from "../errors.ts";
import { place } from "../files/bytes.ts";
import { clock, type Report } from "../findings.ts";
import type { Packet, Track } from "../formats/track.ts";
import type { Decode } from "./decoders.ts";

const CACHED_FRAMES = 1 << 20; // 8 MB: what a player holds ahead, and a few other places
const DECODERS = 4; // at work at once, on the browser's own threads
const STRETCH_TILES = 32; // made at a time, so that a long read holds little besides its result

interface Tiling {
  /** Each tile has a fresh decoder, so a seek gives the same samples as reading through. */
  tile: number;
  /** What is decoded and dropped before a tile, so that the decoder is in the state that reading through leaves. */
  settling: number;
}

/** In frames. The reasons for the settling are those of media/readers/packet_index.py. */
function tilingOf(codec: string): Tiling {
  if (codec === "opus") return { tile: 1 << 15, settling: 19_200 };
  if (codec === "mp3") return { tile: 1 << 15, settling: 12 * 1152 };
  // The noise that an AAC decoder substitutes depends on where it started, so these are Python's tiles.
  if (codec.startsWith("mp4a")) return { tile: 1 << 17, settling: 2 * 1024 };
  return { tile: 1 << 14, settling: 0 };
}

export class Signal {
  readonly name: string;
  readonly track: Track;
  readonly #decode: Decode;
  readonly #tiling: Tiling;
  readonly #cache: Cache<Float32Array>;
  readonly #damagedAt: (frame: number) => void;

  constructor(name: string, track: Track, decode: Decode, report: Report, conceal: boolean) {
    this.name = name;
    this.track = track;
    this.#decode = decode;
    this.#tiling = tilingOf(track.codec);
    this.#cache = new Cache(CACHED_FRAMES / this.#tiling.tile);
    // A player goes on past a bad packet of lossy audio. Lossless audio is exact, unless concealing was asked for.
    const isLossless = !this.#tiling.settling;
    this.#damagedAt = (frame) => {
      const what = `${name} is damaged or cut short near ${clock(frame / track.samplerate)}`;
      if (isLossless && !conceal) throw new IsscodecError("format", `${what}.`);
      report.notice("audio", `${what}; what cannot be decoded is silent.`);
    };
  }

  /** The frames from `start` up to `stop`, which lie inside the track, with the channels interleaved. */
  async read(start: number, stop: number): Promise<Float32Array> {
    const { channels } = this.track;
    const { tile } = this.#tiling;
    const samples = new Float32Array((stop - start) * channels);
    const last = Math.ceil(stop / tile);
    for (let first = Math.floor(start / tile); first < last; first += STRETCH_TILES) {
      const end = Math.min(first + STRETCH_TILES, last);
      const tiles = await this.#cache.range(first, end, (from, to) => this.#tiles(from, to));
      for (const [n, part] of tiles.entries()) place(samples, start * channels, part, (first + n) * tile * channels);
    }
    return samples;
  }

  async #tiles(first: number, end: number): Promise<Float32Array[]> {
    const { tile, settling } = this.#tiling;
    const edge = (number: number) => Math.min(number * tile, this.track.frames);
    const packets = await this.track.packets(edge(first) - settling, edge(end));
    const make = (number: number) => {
      const [start, stop] = [edge(number), edge(number + 1)];
      const needed = packets.filter((packet) => packet.start + packet.frames > start - settling && packet.start < stop);
      return this.#tile(start, stop, needed);
    };
    const tiles: Float32Array[] = [];
    for (let number = first; number < end; number += DECODERS) {
      const batch = Array.from({ length: Math.min(DECODERS, end - number) }, (_, n) => make(number + n));
      tiles.push(...(await Promise.all(batch)));
    }
    return tiles;
  }

  async #tile(start: number, stop: number, packets: Packet[]): Promise<Float32Array> {
    const { channels, gain = 1 } = this.track;
    const tile = new Float32Array((stop - start) * channels);
    let reached = start;
    let firstGap: number | undefined;
    for (let next = 0; next < packets.length; ) {
      const run = unbrokenRun(packets, next);
      const { samples, good } = await this.#decode(run);
      const origin = run[0].start;
      if (place(tile, start * channels, samples, origin * channels)) {
        if (origin > reached) firstGap ??= reached;
        reached = origin + samples.length / channels;
      }
      next += Math.min(good + 1, run.length);
    }
    if (firstGap !== undefined || reached < stop) this.#damagedAt(firstGap ?? reached);
    return gain === 1 ? tile : tile.map((sample) => sample * gain);
  }
}

function unbrokenRun(packets: Packet[], first: number): Packet[] {
  let end = first + 1;
  while (end < packets.length && packets[end].start === packets[end - 1].start + packets[end - 1].frames) end++;
  return packets.slice(first, end);
}
