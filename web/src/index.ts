// The package's public names.

export { type ErrorCode, IsscodecError } from "./decoder/errors.ts";
export { open, type Song } from "./decoder/song.ts";
export type { Channels, Notice, OpenOptions, Source, Span, Tags } from "./decoder/types.ts";
export { IssPlayer } from "./mixer/element.ts";
