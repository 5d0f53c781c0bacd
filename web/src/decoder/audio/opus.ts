// Opus without WebCodecs.

import { loaded } from "../errors.ts";
import { withoutPadding } from "../formats/opus-packet.ts";
import type { Coding } from "../formats/track.ts";
import { interleaved } from "./channels.ts";
import type { Decode } from "./decoders.ts";

export async function libopusDecoder({ codec, channels }: Coding): Promise<Decode | undefined> {
  if (codec !== "opus") return undefined;
  const { OpusDecoder } = await loaded(import("./libopus.ts"));
  return async (packets) => {
    const decoder = new OpusDecoder({ channels });
    await decoder.ready;
    // Its buffer has no room for side information.
    const { channelData, errors } = decoder.decodeFrames(packets.map(({ data }) => withoutPadding(data)));
    decoder.free();
    const samples = interleaved(channelData);
    if (!errors.length) return { samples, good: packets.length };
    return { samples: samples.subarray(0, errors[0].outputSamples * channels), good: errors[0].frameNumber };
  };
}
