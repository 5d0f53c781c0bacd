// The time of each Opus packet, as a decoder that reads from the start would count it.
//
// A page states its time, but FFmpeg now and then writes one that is some hundred frames off, and the last page may end
// early. So packets are counted from a page whose time is a whole number of packets.

import type { Batch } from "./ogg.ts";
import { packetFrames } from "./opus-packet.ts";
import type { Packet } from "./track.ts";

const SHORTEST_PACKET_FRAMES = 120; // every other length is a multiple of it

function framesIn({ packets }: Batch): number {
  return packets.reduce((sum, packet) => sum + packetFrames(packet), 0);
}

export class Timeline {
  /** The granule position at which the first packet starts: above 0 in a piece of a broadcast. */
  readonly skipped: number;
  /** The granule position of the song's first frame. */
  readonly zero: number;
  readonly #opening: Batch;

  constructor(opening: Batch, preSkip: number) {
    this.skipped = Math.max(opening.page.granule - framesIn(opening), 0);
    this.zero = this.skipped + preSkip;
    this.#opening = opening;
  }

  isExact(batch: Batch): boolean {
    return !batch.endsStream && (batch.page.granule - this.skipped) % this.#step(batch) === 0;
  }

  /** The packets of neighbouring pages. */
  place(run: Batch[]): Packet[] {
    let position = this.#startOf(run) - this.zero;
    return run.flatMap(({ packets }) =>
      packets.map((data) => {
        const packet = { data, start: position, frames: packetFrames(data) };
        position += packet.frames;
        return packet;
      }),
    );
  }

  #startOf(run: Batch[]): number {
    if (run[0].page.start === this.#opening.page.start) return this.skipped;
    const anchor = run.find((batch) => this.isExact(batch)) ?? run[0];
    const step = this.#step(anchor);
    const end = this.skipped + Math.round((anchor.page.granule - this.skipped) / step) * step;
    return run.slice(0, run.indexOf(anchor) + 1).reduce((start, batch) => start - framesIn(batch), end);
  }

  #step(batch: Batch): number {
    const lengths = new Set([...this.#opening.packets, ...batch.packets].map(packetFrames));
    return (lengths.size === 1 && [...lengths][0]) || SHORTEST_PACKET_FRAMES;
  }
}
