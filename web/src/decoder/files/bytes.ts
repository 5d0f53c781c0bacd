// Reading any part of a file, wherever it is.

import { IsscodecError } from "../errors.ts";

export interface ByteFile {
  /** For messages. */
  readonly name: string;
  readonly size: number;
  /** The bytes from `start` up to `stop`, or up to the end. They may be shared, so never change them. */
  read(start: number, stop: number): Promise<Uint8Array>;
}

export function blobFile(blob: Blob, name: string): ByteFile {
  return {
    name,
    size: blob.size,
    async read(start, stop) {
      try {
        return new Uint8Array(await blob.slice(start, stop).arrayBuffer());
      } catch {
        throw new IsscodecError("changed", `${name} was moved or changed since it was opened; open it again.`);
      }
    },
  };
}

/** `file`, as if it ended at `size`. */
export function truncated(file: ByteFile, size: number): ByteFile {
  return { name: file.name, size, read: (start, stop) => file.read(Math.min(start, size), Math.min(stop, size)) };
}

/** Other bytes to stand from `start` up to `stop`; zeros if there are none. */
export interface Patch {
  start: number;
  stop: number;
  bytes?: Uint8Array;
}

/** `file` under `patches`, which are in order. What they cover is not fetched. */
export function patched(file: ByteFile, patches: Patch[]): ByteFile {
  async function read(start: number, wantedStop: number): Promise<Uint8Array> {
    const stop = Math.min(wantedStop, file.size);
    const touching = patches.filter((patch) => patch.start < stop && patch.stop > start);
    if (!touching.length) return file.read(start, stop);
    const result = new Uint8Array(stop - start);
    let at = start;
    for (const patch of [...touching, { start: stop, stop }]) {
      if (at < patch.start) result.set(await file.read(at, patch.start), at - start);
      if (patch.bytes) place(result, start, patch.bytes, patch.start);
      at = patch.stop;
    }
    return result;
  }
  return { name: file.name, size: file.size, read };
}

/** Copy where two stretches of one sequence overlap, given where each starts. Returns how much that was. */
export function place<T extends Uint8Array | Float32Array>(to: T, toStart: number, from: T, fromStart: number): number {
  const first = Math.max(toStart, fromStart);
  const end = Math.min(toStart + to.length, fromStart + from.length);
  if (first >= end) return 0;
  to.set(from.subarray(first - fromStart, end - fromStart), first - toStart);
  return end - first;
}

export function joined(parts: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const result = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    result.set(part, at);
    at += part.length;
  }
  return result;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Whether `text`, one character for each byte, stands at `at`. */
export function holds(bytes: Uint8Array, text: string, at = 0): boolean {
  for (let i = 0; i < text.length; i++) {
    if (bytes[at + i] !== text.charCodeAt(i)) return false;
  }
  return true;
}
