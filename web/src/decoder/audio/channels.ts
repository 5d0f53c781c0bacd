// Between one array for each channel, as the web has it, and interleaved samples, as the C library has them.

import type { Channels } from "../types.ts";

export function interleaved(planes: Float32Array[]): Float32Array {
  const samples = new Float32Array(planes.length * planes[0].length);
  for (const [channel, plane] of planes.entries()) {
    for (let frame = 0; frame < plane.length; frame++) samples[frame * planes.length + channel] = plane[frame];
  }
  return samples;
}

export function silence(channels: number, frames: number): Channels {
  return Array.from({ length: channels }, () => new Float32Array(frames));
}

/** Writes interleaved `samples` into `planes`, from their frame `start`. */
export function deinterleave(samples: Float32Array, planes: Channels, start: number): void {
  const channels = planes.length;
  for (const [channel, plane] of planes.entries()) {
    for (let from = channel, to = start; from < samples.length; from += channels) plane[to++] = samples[from];
  }
}
