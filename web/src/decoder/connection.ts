// The page's end of a song's worker.

import { IsscodecError } from "./errors.ts";
import { Line, type Service } from "./messages.ts";
import type { Findings } from "./types.ts";

export class Connection {
  readonly line: Line<Service>;
  findings: Findings = { damaged: [], changed: [], notices: [] };
  onFindings: (() => void) | undefined;
  readonly #worker = startWorker();

  constructor() {
    const found = async (findings: Findings) => {
      this.findings = findings;
      this.onFindings?.();
    };
    this.line = new Line(this.#worker, { found, decodeFile });
    this.#worker.onerror = (event) => {
      event.preventDefault();
      const why = "The decoder could not be started; check the connection, and that the browser is up to date.";
      this.close(new IsscodecError(event.message ? "internal" : "network", why));
    };
  }

  close(reason: unknown = new IsscodecError("closed", "The song is closed.")): void {
    this.#worker.terminate();
    this.line.end(reason);
  }
}

function startWorker(): Worker {
  try {
    // Bundlers know a worker by this very form.
    return new Worker(new URL("./isscodec-worker.js", import.meta.url), { type: "module" });
  } catch {
    const why = "The decoder could not be started: its files must come from the page's own site, over HTTP or HTTPS.";
    throw new IsscodecError("unsupported", why);
  }
}

/** For a browser without WebCodecs; a worker has no Web Audio. */
async function decodeFile(file: Blob, samplerate: number): Promise<Float32Array[]> {
  try {
    const audio = await new OfflineAudioContext(1, 1, samplerate).decodeAudioData(await file.arrayBuffer());
    return Array.from({ length: audio.numberOfChannels }, (_, channel) => audio.getChannelData(channel).slice());
  } catch {
    return [];
  }
}
