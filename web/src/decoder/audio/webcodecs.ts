// The browser's own decoders.

import { place } from "../files/bytes.ts";
import type { Coding, Packet } from "../formats/track.ts";
import type { Decode, Decoded } from "./decoders.ts";

export async function webCodecsDecoder(coding: Coding): Promise<Decode | undefined> {
  const { codec, description, samplerate: sampleRate, channels: numberOfChannels } = coding;
  // Given the header of Opus, a browser would drop the encoder's delay from every run of packets.
  const config = { codec, sampleRate, numberOfChannels, ...(description && codec !== "opus" && { description }) };
  try {
    if (!(await AudioDecoder.isConfigSupported(config)).supported) return undefined;
  } catch {
    return undefined;
  }
  return (packets) => decode(config, packets);
}

async function decode(config: AudioDecoderConfig, packets: Packet[]): Promise<Decoded> {
  const { sampleRate, numberOfChannels } = config;
  const parts: Float32Array[] = [];
  const output = (data: AudioData) => {
    if (data.sampleRate === sampleRate && data.numberOfChannels === numberOfChannels) parts.push(samplesOf(data));
    data.close();
  };
  const decoder = new AudioDecoder({ output, error: () => {} }); // `flush` fails too
  let failed = false;
  try {
    decoder.configure(config);
    for (const { data, start } of packets) {
      const timestamp = Math.round(((start - packets[0].start) * 1e6) / sampleRate);
      decoder.decode(new EncodedAudioChunk({ type: "key", timestamp, data }));
    }
    await decoder.flush();
    decoder.close();
  } catch {
    failed = true;
  }

  const made = parts.reduce((sum, part) => sum + part.length, 0);
  const endOf = ({ start, frames }: Packet) => (start + frames - packets[0].start) * numberOfChannels;
  const good = failed || !made ? packets.filter((packet) => endOf(packet) <= made).length : packets.length;
  const samples = new Float32Array(good ? endOf(packets[good - 1]) : 0);
  // A decoder that gives too little has passed over the first packets, which refer to earlier ones.
  let at = Math.max(samples.length - made, 0);
  for (const part of parts) {
    place(samples, 0, part, at);
    at += part.length;
  }
  return { samples, good };
}

/** Integers are scaled here, since browsers do not all divide them by a power of two, as the checksum needs. */
function samplesOf(data: AudioData): Float32Array {
  const { numberOfFrames: frames, numberOfChannels: channels } = data;
  const [kind, planar] = (data.format ?? "").split("-");
  const [Type, scale] = kind === "s16" ? [Int16Array, 2 ** -15] : kind === "s32" ? [Int32Array, 2 ** -31] : [];
  const samples = new Float32Array(frames * channels);
  if (Type && scale && !planar) {
    const integers = new Type(samples.length);
    data.copyTo(integers, { planeIndex: 0, format: data.format ?? undefined });
    for (let i = 0; i < samples.length; i++) samples[i] = integers[i] * scale;
    return samples;
  }
  const plane = new Float32Array(frames);
  for (let planeIndex = 0; planeIndex < channels; planeIndex++) {
    data.copyTo(plane, { planeIndex, format: "f32-planar" });
    for (let frame = 0; frame < frames; frame++) samples[frame * channels + planeIndex] = plane[frame];
  }
  return samples;
}
