// Audio that is not compressed.

import { joined, viewOf } from "../files/bytes.ts";
import type { Coding } from "../formats/track.ts";
import type { Decode } from "./decoders.ts";

/** For each codec, the bytes of a sample and how to read one. */
const LAYOUTS: Record<string, [number, (view: DataView, at: number) => number]> = {
  "pcm-u8": [1, (view, at) => (view.getUint8(at) - 128) / 2 ** 7],
  "pcm-s16": [2, (view, at) => view.getInt16(at, true) / 2 ** 15],
  "pcm-s24": [3, (view, at) => ((view.getInt8(at + 2) << 16) | view.getUint16(at, true)) / 2 ** 23],
  "pcm-s32": [4, (view, at) => view.getInt32(at, true) / 2 ** 31],
  "pcm-f32": [4, (view, at) => view.getFloat32(at, true)],
  "pcm-f64": [8, (view, at) => view.getFloat64(at, true)],
};

export function pcmDecoder({ codec }: Coding): Decode | undefined {
  if (!(codec in LAYOUTS)) return undefined;
  const [size, sampleAt] = LAYOUTS[codec];
  return async (packets) => {
    const view = viewOf(joined(packets.map((packet) => packet.data)));
    const samples = new Float32Array(Math.floor(view.byteLength / size));
    for (let i = 0; i < samples.length; i++) samples[i] = sampleAt(view, i * size);
    return { samples, good: packets.length };
  };
}
