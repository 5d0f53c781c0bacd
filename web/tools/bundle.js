// Bundles the scripts.

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { build } from "esbuild";

const ENTRIES = {
  isscodec: "src/index.ts",
  "isscodec-worker": "src/decoder/worker.ts",
  "isscodec-worklet": "src/mixer/audio/processor.js",
};

/**
 * The package exports only an audio node with its own playhead. The mixer drives the engine beneath it.
 * @type {import("esbuild").Plugin}
 */
const stretchEngine = {
  name: "stretch-engine",
  setup(bundler) {
    bundler.onLoad({ filter: /SignalsmithStretch\.mjs$/ }, async ({ path }) => {
      const [engine] = (await readFile(path, "utf8")).split("if (typeof exports === 'object'");
      return { contents: `${engine}export default SignalsmithStretch;` };
    });
  },
};

/**
 * @param {string} root The package's folder.
 * @returns {Promise<{ scripts: Map<string, Uint8Array>, inputs: string[] }>} The files by name, and what went into them.
 */
export async function bundle(root) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: Object.fromEntries(Object.entries(ENTRIES).filter(([, path]) => existsSync(join(root, path)))),
    outdir: "dist",
    write: false,
    metafile: true,
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    charset: "utf8",
    legalComments: "none",
    banner: {
      js: "/*! isscodec, MIT licence. LICENSES.txt, beside this file, has the terms of the libraries in it. */",
    },
    loader: { ".html": "text", ".css": "text", ".svg": "text" },
    plugins: [stretchEngine],
  });
  return {
    scripts: new Map(outputFiles.map((file) => [basename(file.path), file.contents])),
    inputs: Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs)),
  };
}
