// FLAC, MP3 and AAC without WebCodecs: a run of packets is made a small file, which the page gives to `decodeAudioData`.

import { place } from "../files/bytes.ts";
import type { Coding, Packet } from "../formats/track.ts";
import { interleaved } from "./channels.ts";
import type { Decode } from "./decoders.ts";

/** Gives no channels if the browser cannot decode the file. */
export type DecodeFile = (file: Blob, samplerate: number) => Promise<Float32Array[]>;

const ADTS_HEADER_BYTES = 7;
const FLAC_LENGTH_AT = 21; // the low four bits here, and four bytes more

export function throughFiles(coding: Coding, decodeFile: DecodeFile): Decode {
  return async (packets) => {
    const planes = await decodeFile(new Blob(partsOf(coding, packets) as BlobPart[]), coding.samplerate);
    if (planes.length !== coding.channels) return { samples: new Float32Array(), good: 0 };
    const made = interleaved(planes);
    const samples = new Float32Array(packets.reduce((sum, { frames }) => sum + frames * coding.channels, 0));
    // A browser that gives too little has dropped what it takes for the encoder's delay.
    place(samples, 0, made, Math.max(samples.length - made.length, 0));
    return { samples, good: packets.length };
  };
}

function partsOf({ codec, description }: Coding, packets: Packet[]): Uint8Array[] {
  const frames = packets.map(({ data }) => data);
  if (codec === "flac" && description) return [ofUnknownLength(description), ...frames];
  if (codec.startsWith("mp4a") && description) return frames.flatMap((data) => [adtsHeader(description, data), data]);
  return frames;
}

function ofUnknownLength(flacHeader: Uint8Array): Uint8Array {
  const header = flacHeader.slice().fill(0, FLAC_LENGTH_AT + 1); // the MD5 sum too
  header[FLAC_LENGTH_AT] &= 0xf0;
  return header;
}

/** From the AudioSpecificConfig of ISO/IEC 14496-3. */
function adtsHeader(config: Uint8Array, frame: Uint8Array): Uint8Array {
  const [objectType, rate, channels] = [
    config[0] >> 3,
    ((config[0] & 7) << 1) | (config[1] >> 7),
    (config[1] >> 3) & 7,
  ];
  const size = ADTS_HEADER_BYTES + frame.length;
  const format = ((objectType - 1) << 6) | (rate << 2) | (channels >> 2);
  return Uint8Array.of(0xff, 0xf1, format, (channels << 6) | (size >> 11), size >> 3, (size << 5) | 0x1f, 0xfc);
}
