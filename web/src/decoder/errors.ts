/** Why a call failed. Only after "network" can the same call succeed later. */
export type ErrorCode =
  | "network" // the host could not be reached, or the connection dropped
  | "missing" // the host has no such file, or refuses to give it
  | "changed" // the file was replaced while it was open
  | "format" // not audio of a kind that is read here, or damaged audio
  | "unsupported" // this browser lacks the codec, or WebAssembly with SIMD
  | "no-side-information"
  | "side-information" // damaged, or in a newer format
  | "wrong-mix"
  | "closed"
  | "internal";

/** `message` is a sentence for a listener. It may hold a file's name, so show it as text. */
export class IsscodecError extends Error {
  override readonly name = "IsscodecError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** A part of the decoder that is fetched only when it is needed. */
export async function loaded<T>(part: Promise<T>): Promise<T> {
  try {
    return await part;
  } catch {
    throw new IsscodecError("network", "Part of the player could not be fetched; check the connection.");
  }
}
