// Modules that the build makes.

declare module "*.html" {
  const text: string;
  export default text;
}

declare module "*.css" {
  const text: string;
  export default text;
}

/** The engine beneath the package's audio node, which the build lays bare. */
declare module "signalsmith-stretch" {
  export interface Engine {
    HEAP8: Int8Array;
    _configure(channels: number, windowFrames: number, hopFrames: number, spreadWork: boolean): void;
    _setBuffers(channels: number, frames: number): number;
    _setTransposeSemitones(semitones: number, tonalityLimit: number): void;
    _process(inputFrames: number, outputFrames: number): void;
    _reset(): void;
  }
  export default function createEngine(): Promise<Engine>;
}
