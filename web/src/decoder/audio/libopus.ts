// libopus as WebAssembly. It is a file of its own, which only a browser without WebCodecs fetches.

export { OpusDecoder } from "opus-decoder";
