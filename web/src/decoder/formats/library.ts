// WAV and MP4 audio, and the tags of every format, through Mediabunny.
//
// It is not used for the audio of the other formats: to seek in FLAC or MP3 it reads all that lies before, and to open
// Ogg it reads all the comments.

import type { EncodedPacket, Input } from "mediabunny";
import { IsscodecError, loaded } from "../errors.ts";
import { type ByteFile, patched } from "../files/bytes.ts";
import type { Tags } from "../types.ts";
import { type Outline, outlineOf } from "./mp4.ts";
import { type Packet, type Track, unreadable } from "./track.ts";

const REMEMBERED_READS = 64; // several spans may be under way at once

const library = () => loaded(import("./mediabunny.ts"));

async function inputOf(file: ByteFile, read = file.read): Promise<Input> {
  const { CustomSource, Input, FLAC, MP3, MP4, OGG, WAVE } = await library();
  const source = new CustomSource({ getSize: () => file.size, read, maxCacheSize: 0, prefetchProfile: "none" });
  return new Input({ source, formats: [WAVE, MP4, FLAC, OGG, MP3] });
}

export async function openMp4(file: ByteFile): Promise<Track> {
  const [{ withoutTags, gapless }] = await Promise.all([outlineOf(file), library()]);
  return openTrack(patched(file, withoutTags), gapless);
}

export async function openTrack(file: ByteFile, gapless?: Outline["gapless"]): Promise<Track> {
  try {
    return await trackOf(file, gapless);
  } catch (error) {
    throw error instanceof IsscodecError ? error : unreadable(file);
  }
}

async function trackOf(file: ByteFile, gapless: Outline["gapless"]): Promise<Track> {
  const { EncodedPacketSink } = await library();
  const reads: { start: number; bytes: Uint8Array }[] = [];
  const input = await inputOf(file, async (start, stop) => {
    const bytes = await file.read(start, stop);
    if (reads.push({ start, bytes }) > REMEMBERED_READS) reads.shift();
    return bytes;
  });
  const [track] = await input.getAudioTracks();
  const config = await track.getDecoderConfig();
  if (!config) throw new IsscodecError("unsupported", `The codec of ${file.name} is not one that browsers decode.`);
  const { codec, sampleRate: samplerate, numberOfChannels: channels } = config;
  const sink = new EncodedPacketSink(track);
  const inFrames = (seconds: number) => Math.round(seconds * samplerate);

  const opening = (await sink.getFirstPacket({ metadataOnly: true })) as EncodedPacket;
  const delay = opening.timestamp < 0 ? 0 : (gapless?.delay ?? 0); // an edit list has been applied already
  const frames = Math.min(inFrames(await track.computeDuration()) - delay, gapless?.frames || Number.POSITIVE_INFINITY);

  async function walk(from: number, to: number, metadataOnly: boolean): Promise<EncodedPacket[]> {
    const [found, options] = [[] as EncodedPacket[], { metadataOnly }];
    let packet =
      (await sink.getPacket((from + delay + 0.5) / samplerate, options)) ?? (await sink.getFirstPacket(options));
    while (packet) {
      found.push(packet);
      const isLast = inFrames(packet.timestamp + packet.duration) - delay >= to;
      packet = isLast ? null : await sink.getNextPacket(packet, options);
    }
    return found;
  }

  /** Mediabunny reads each packet by itself and tells no offsets. The first one's read shows where the rest lie. */
  async function fetchAtOnce(from: number, to: number): Promise<void> {
    const size = (await walk(from, to, true)).reduce((sum, packet) => sum + packet.byteLength, 0);
    const [{ data }] = await walk(from, from, false);
    const read = reads.findLast(
      ({ bytes }) => bytes.length === data.length && bytes.every((byte, i) => byte === data[i]),
    );
    if (read) await file.read(read.start, read.start + size);
  }

  async function packets(from: number, to: number): Promise<Packet[]> {
    try {
      await fetchAtOnce(from, to);
      return (await walk(from, to, false)).map(({ data, timestamp, duration }) => ({
        data,
        start: inFrames(timestamp) - delay,
        frames: inFrames(duration),
      }));
    } catch (error) {
      if (error instanceof IsscodecError) throw error;
      return []; // the tables point outside the file
    }
  }

  return { codec, description: config.description as Uint8Array | undefined, samplerate, channels, frames, packets };
}

/** Tags that cannot be read are left out. */
export async function readTags(file: ByteFile): Promise<Tags> {
  const input = await inputOf(file);
  try {
    const { title, artist, album, images = [] } = await input.getMetadataTags();
    const image = images.find(({ kind }) => kind === "coverFront") ?? images[0];
    // The type is the file's own word, and an SVG or HTML blob would run its scripts if it were opened.
    const type = /^image\/(jpeg|png|gif|webp|bmp)$/.test(image?.mimeType) ? image.mimeType : "application/octet-stream";
    const cover = image && new Blob([image.data.slice()], { type });
    return Object.fromEntries(Object.entries({ title, artist, album, cover }).filter(([, value]) => value));
  } catch (error) {
    if (error instanceof IsscodecError) throw error;
    return {};
  } finally {
    input.dispose();
  }
}
