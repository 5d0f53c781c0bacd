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
  let lastRead = 0;
  const input = await inputOf(file, (start, stop) => {
    lastRead = start;
    return file.read(start, stop);
  });
  const [track] = await input.getAudioTracks();
  const config = await track.getDecoderConfig();
  if (!config) throw new IsscodecError("unsupported", `The codec of ${file.name} is not one that browsers decode.`);
  const { codec, sampleRate: samplerate, numberOfChannels: channels } = config;
  const sink = new EncodedPacketSink(track);
  const inFrames = (seconds: number) => Math.round(seconds * samplerate);

  const opening = (await sink.getFirstPacket({ metadataOnly: true })) as EncodedPacket;
  const packetFrames = Math.max(inFrames(opening.duration), 1);
  const delay = opening.timestamp < 0 ? 0 : (gapless?.delay ?? 0); // an edit list has been applied already
  const frames = Math.min(inFrames(await track.computeDuration()) - delay, gapless?.frames || Number.POSITIVE_INFINITY);

  async function packets(from: number, to: number): Promise<Packet[]> {
    const found: Packet[] = [];
    let packet = (await sink.getPacket((from + delay + 0.5) / samplerate)) ?? (await sink.getFirstPacket());
    // Mediabunny asks for each packet by itself and tells no offsets, so the rest is fetched in one request by a guess.
    if (packet) await file.read(lastRead, lastRead + Math.ceil(((to - from) * packet.byteLength) / packetFrames));
    while (packet) {
      const [start, frames] = [inFrames(packet.timestamp) - delay, inFrames(packet.duration)];
      found.push({ data: packet.data, start, frames });
      packet = start + frames < to ? await sink.getNextPacket(packet) : null;
    }
    return found;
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
