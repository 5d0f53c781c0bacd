// What the page and its worker say to each other.

import type { ErrorCode } from "./errors.ts";
import type { Channels, Description, Findings, Tags } from "./types.ts";

/** What the worker does for the page. */
export interface Service {
  open(mix: string | Blob, side: string | Blob | undefined, conceal: boolean): Promise<Description>;
  mix(start: number, stop: number): Promise<Channels>;
  stems(start: number, stop: number): Promise<Channels[]>;
  tags(): Promise<Tags>;
}

export type Request = { id: number; method: keyof Service; args: unknown[] };

export type Reply =
  { id: number; result: unknown } | { id: number; code: ErrorCode; message: string } | { findings: Findings };
