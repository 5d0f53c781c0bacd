// What decoding finds that the listener should know of.

import type { Findings, Notice, Span } from "./types.ts";

const MOST_SPANS_NAMED = 3;

/** Collects findings, and passes all of them on whenever there is news. There is one notice of each kind. */
export class Report {
  readonly #findings: Findings = { damaged: [], changed: [], notices: [] };
  readonly #tell: (findings: Findings) => void;

  constructor(tell: (findings: Findings) => void) {
    this.#tell = tell;
  }

  has(kind: Notice["kind"]): boolean {
    return this.#findings.notices.some((notice) => notice.kind === kind);
  }

  notice(kind: Notice["kind"], message: string): void {
    const { notices } = this.#findings;
    const earlier = notices.find((notice) => notice.kind === kind);
    if (earlier?.message === message) return;
    if (earlier) earlier.message = message;
    else notices.push({ kind, message });
    this.#tell(this.#findings);
  }

  /** Adds a span. `sentence` words the notice, given all such spans so far. */
  span(kind: "damaged" | "changed", [start, stop]: Span, sentence: (spans: Span[]) => string): void {
    const known = this.#findings[kind];
    if (start >= stop || known.some(([first, end]) => first <= start && stop <= end)) return;
    const touching = known.filter(([first, end]) => first <= stop && start <= end);
    const merged: Span = [Math.min(start, touching[0]?.[0] ?? start), Math.max(stop, touching.at(-1)?.[1] ?? stop)];
    const spans = [...known.filter((span) => !touching.includes(span)), merged].sort((a, b) => a[0] - b[0]);
    this.#findings[kind] = spans;
    this.notice(kind, sentence(spans));
    this.#tell(this.#findings);
  }
}

export function clock(seconds: number): string {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}

/** Such as "from 0:03 to 0:05, from 1:10 to 1:12". */
export function times(spans: Span[], samplerate: number): string {
  const named = spans
    .slice(0, MOST_SPANS_NAMED)
    .map(([start, stop]) => `from ${clock(start / samplerate)} to ${clock(Math.ceil(stop / samplerate))}`);
  return named.join(", ") + (spans.length > named.length ? " and elsewhere" : "");
}
