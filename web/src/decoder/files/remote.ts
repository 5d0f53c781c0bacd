// A file on a web host, fetched by byte ranges.

import { IsscodecError } from "../errors.ts";
import type { Report } from "../findings.ts";
import { type ByteFile, blobFile, joined } from "./bytes.ts";
import { CHUNK_BYTES } from "./chunks.ts";

const STALL_MS = 15_000; // a connection that gives nothing for so long is taken to have dropped
const RETRY_MS = [0, 500]; // the pauses before further tries; after them the caller decides
const PARTIAL_CONTENT = 206;
const RANGE_NOT_SATISFIABLE = 416;
const PASSING_STATUSES = [408, 425, 429]; // and every server error

/** Part of a file, with the file's size if the host tells it; or all of it, from a host that ignores ranges. */
type Answer = { bytes: Uint8Array; size: number | undefined } | Blob;

export async function openRemote(url: string, report: Report): Promise<ByteFile> {
  const name = nameOf(url);
  let whole: ByteFile | undefined;

  function keep(blob: Blob): ByteFile {
    if (/^https?:/.test(url) && blob.size > CHUNK_BYTES) {
      report.notice("no-ranges", `This site cannot send part of a file, so all of ${name} had to be fetched first.`);
    }
    whole = blobFile(blob, name);
    return whole;
  }

  const opening = await patiently(() => fetchRange(url, 0, CHUNK_BYTES));
  if (opening instanceof Blob) return keep(opening);
  const head = opening.bytes;
  const size = opening.size ?? (await patiently(() => fetchSize(url)));
  const replaced = new IsscodecError("changed", `${name} was replaced on its site; reload the page.`);

  async function read(start: number, stop: number): Promise<Uint8Array> {
    if (whole) return whole.read(start, stop);
    if (stop <= head.length) return head.subarray(start, stop);
    const answer = await patiently(() => fetchRange(url, start, stop));
    if ((answer.size ?? size) !== size) throw replaced;
    if (answer instanceof Blob) return keep(answer).read(start, stop);
    const { bytes } = answer;
    if (!bytes.length) throw replaced;
    // A host may send less than it was asked for.
    return start + bytes.length < stop ? joined([bytes, await read(start + bytes.length, stop)]) : bytes;
  }

  return { name, size, read };
}

export async function fetchWhole(url: string): Promise<Uint8Array<ArrayBuffer>> {
  return joined((await patiently(() => request(url, {}))).parts);
}

function nameOf(url: string): string {
  const last = /^https?:/.test(url) && new URL(url).pathname.split("/").at(-1);
  if (!last) return "the file";
  try {
    return decodeURIComponent(last);
  } catch {
    return last;
  }
}

async function patiently<T>(attempt: () => Promise<T>): Promise<T> {
  for (const pause of RETRY_MS) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof IsscodecError && error.code === "network")) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
  return attempt();
}

async function fetchRange(url: string, start: number, stop: number): Promise<Answer> {
  // Chromium's cache would let only one request for a file through at a time.
  const options = { headers: { Range: `bytes=${start}-${stop - 1}` }, cache: "no-store" } as const;
  const { status, headers, parts } = await request(url, options);
  if (status === RANGE_NOT_SATISFIABLE) return { bytes: new Uint8Array(), size: 0 };
  if (status !== PARTIAL_CONTENT) return new Blob(parts);
  // Another site's Content-Range is hidden unless it says otherwise.
  const [, first, size] = /(\d+)-\d+\/(\d+)/.exec(headers.get("Content-Range") ?? "") ?? [];
  if (first !== undefined && Number(first) !== start) throw unreachable(url);
  return { bytes: joined(parts).subarray(0, stop - start), size: size === undefined ? undefined : Number(size) };
}

async function fetchSize(url: string): Promise<number> {
  const size = (await request(url, { method: "HEAD" })).headers.get("Content-Length");
  if (size === null) throw new IsscodecError("missing", `The site of ${nameOf(url)} does not tell its size.`);
  return Number(size);
}

async function request(url: string, options: RequestInit) {
  const stalled = new AbortController();
  const watch = () => setTimeout(() => stalled.abort(), STALL_MS);
  let timer = watch();
  try {
    const response = await fetch(url, { ...options, signal: stalled.signal });
    checkStatus(response, url);
    const parts: Uint8Array<ArrayBuffer>[] = [];
    const reader = response.body?.getReader();
    for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
      parts.push(part.value);
      clearTimeout(timer);
      timer = watch();
    }
    return { status: response.status, headers: response.headers, parts };
  } catch (error) {
    throw error instanceof IsscodecError ? error : unreachable(url);
  } finally {
    clearTimeout(timer);
  }
}

function checkStatus({ ok, status }: Response, url: string): void {
  if (ok || status === RANGE_NOT_SATISFIABLE) return;
  if (status >= 500 || PASSING_STATUSES.includes(status)) throw unreachable(url);
  const why = status === 404 || status === 410 ? "was not found on its site" : "was refused by its site";
  throw new IsscodecError("missing", `${nameOf(url)} ${why} (HTTP ${status}).`);
}

function unreachable(url: string): IsscodecError {
  const elsewhere = new URL(url).origin !== location.origin;
  const advice = elsewhere ? ", and that its site allows other sites to read it (CORS)" : "";
  return new IsscodecError("network", `${nameOf(url)} could not be fetched; check the connection${advice}.`);
}
