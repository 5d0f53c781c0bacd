// What the page and its worker do for each other, and the calls that carry it.

import { type ErrorCode, IsscodecError } from "./errors.ts";
import type { Channels, Description, Findings, Tags } from "./types.ts";

/** An absolute address, or a file. */
export type Place = string | Blob;

export interface Order {
  mix: Place;
  side: Place | undefined;
  conceal: boolean;
  quick: boolean;
}

/** The worker's side. */
export interface Service {
  open(order: Order): Promise<Description>;
  mix(start: number, stop: number): Promise<Channels>;
  stems(start: number, stop: number): Promise<Channels[]>;
  tags(): Promise<Tags>;
}

/** The page's side. */
export interface Page {
  found(findings: Findings): Promise<void>;
  decodeFile(file: Blob, samplerate: number): Promise<Float32Array[]>;
}

type Method = (...args: never[]) => Promise<unknown>;
type Methods<T> = { [Name in keyof T]: Method };

type Message =
  | { id: number; method: string; args: never[] }
  | { id: number; result: unknown }
  | { id: number; code: ErrorCode; message: string };

export interface Port {
  postMessage(message: unknown, transfer: Transferable[]): void;
  onmessage: ((event: MessageEvent) => void) | null;
}

/** Answers the other thread's calls with `own`, and makes calls of its `Other`. */
export class Line<Other extends Methods<Other>> {
  readonly #port: Port;
  readonly #waiting = new Map<number, { resolve(result: never): void; reject(error: unknown): void }>();
  #calls = 0;
  #ending: { reason: unknown } | undefined;

  constructor(port: Port, own: Service | Page) {
    this.#port = port;
    port.onmessage = ({ data }: MessageEvent<Message>) => {
      if ("method" in data)
        return this.#answer(data.id, () => (own[data.method as keyof typeof own] as Method)(...data.args));
      const call = this.#waiting.get(data.id);
      this.#waiting.delete(data.id);
      if ("result" in data) call?.resolve(data.result as never);
      else call?.reject(new IsscodecError(data.code, data.message));
    };
  }

  call<Name extends keyof Other>(
    method: Name,
    ...args: Parameters<Other[Name]>
  ): Promise<Awaited<ReturnType<Other[Name]>>> {
    if (this.#ending) return Promise.reject(this.#ending.reason);
    const id = this.#calls++;
    return new Promise((resolve, reject) => {
      this.#waiting.set(id, { resolve, reject });
      this.#port.postMessage({ id, method, args }, []);
    });
  }

  /** Fails every call that is under way or still to come. */
  end(reason: unknown): void {
    this.#ending ??= { reason };
    for (const { reject } of this.#waiting.values()) reject(reason);
    this.#waiting.clear();
  }

  async #answer(id: number, work: () => Promise<unknown>): Promise<void> {
    try {
      const result = await work();
      const arrays = [result].flat(2).filter((part) => part instanceof Float32Array);
      this.#port.postMessage(
        { id, result },
        arrays.map((array) => array.buffer),
      );
    } catch (error) {
      const { code, message } =
        error instanceof IsscodecError ? error : new IsscodecError("internal", `The decoder failed (${error}).`);
      this.#port.postMessage({ id, code, message }, []);
    }
  }
}
