// Bundles the scripts.

import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import { build } from "esbuild";

const ENTRIES = {
  isscodec: "src/index.ts",
  "isscodec-worker": "src/decoder/worker.ts",
  "isscodec-worklet": "src/mixer/audio/processor.js",
  "isscodec-mediabunny": "src/decoder/formats/mediabunny.ts",
  "isscodec-libopus": "src/decoder/audio/libopus.ts",
};

/**
 * `import("./name.ts")` fetches the entry isscodec-name when it is needed. Splitting would add files of shared helpers.
 * @type {import("esbuild").Plugin}
 */
const lazyEntries = {
  name: "lazy-entries",
  setup(bundler) {
    bundler.onResolve({ filter: /\.ts$/ }, ({ kind, path }) => {
      const entry = `isscodec-${basename(path, ".ts")}`;
      return kind === "dynamic-import" && entry in ENTRIES ? { path: `./${entry}.js`, external: true } : undefined;
    });
  },
};

/**
 * opus-decoder imports a stand-in for workers under Node, which no browser needs.
 * @type {import("esbuild").Plugin}
 */
const withoutNodeWorker = {
  name: "without-node-worker",
  setup(bundler) {
    bundler.onResolve({ filter: /^@eshaz\/web-worker$/ }, () => ({ path: "worker", namespace: "absent" }));
    bundler.onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "export default undefined;" }));
  },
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
    entryPoints: ENTRIES,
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
    plugins: [lazyEntries, withoutNodeWorker, stretchEngine],
  });
  return {
    scripts: new Map(outputFiles.map((file) => [basename(file.path), file.contents])),
    inputs: Object.values(metafile.outputs)
      .flatMap((output) => Object.entries(output.inputs))
      .flatMap(([path, { bytesInOutput }]) => (bytesInOutput ? path : [])),
  };
}
