// The small file that `isscodec publish` writes beside a song, so that it can be shown before any audio has come.
// player/preview.py is the other half.

import type { Outline } from "../source.ts";

const VERSION = 1;
const LEVELS = 255; // a level is kept as its square root, in one byte
const LEEWAY_SECONDS = 0.5; // decoders disagree on a lossy file's padding

export interface Preview {
  song: Outline;
  cover?: URL;
  /** (1 + stems, columns, 2) */
  waveforms: Float32Array;
}

/** A song plays without its preview, so one that is missing or broken is no error. */
export async function fetchPreview(address: URL, signal: AbortSignal): Promise<Preview | undefined> {
  try {
    const { version, cover, waveforms, fullScale, ...song } = await (await fetch(address, { signal })).json();
    const columns = Math.ceil(song.frames / song.columnFrames);
    const levels = Float32Array.from(atob(waveforms), (byte) => fullScale * (byte.charCodeAt(0) / LEVELS) ** 2);
    if (version !== VERSION || levels.length !== 2 * columns * (1 + song.names.length)) return undefined;
    return {
      song: { ...song, method: null, sectionColumns: columns },
      cover: cover ? new URL(cover, address) : undefined,
      waveforms: levels,
    };
  } catch {
    return undefined;
  }
}

/** False if the audio was replaced after the preview was made. */
export function describes({ song: shown }: Preview, song: Outline): boolean {
  const layout = ({ names, samplerate, channels }: Outline) => JSON.stringify([names, samplerate, channels]);
  return layout(shown) === layout(song) && Math.abs(shown.frames - song.frames) < LEEWAY_SECONDS * song.samplerate;
}
