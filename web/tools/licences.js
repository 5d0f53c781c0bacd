// The notice that goes with the built files.

import { readFile } from "node:fs/promises";
import { join } from "node:path";

/** @typedef {{ name: string, holders: string, licence: string, source: string }} Work */

const AUDIO_DECODERS = {
  holders: "Ethan Halsall",
  licence: "MIT",
  source: "https://github.com/eshaz/wasm-audio-decoders",
};

/**
 * For each package that may be bundled, the works in it. Any other package fails the build.
 * @type {Record<string, Work[]>}
 */
const PACKAGES = {
  mediabunny: [
    {
      name: "Mediabunny",
      holders: "Vanilagy and contributors",
      licence: "MPL-2.0",
      source: "https://github.com/Vanilagy/mediabunny",
    },
  ],
  "opus-decoder": [
    { name: "opus-decoder", ...AUDIO_DECODERS },
    {
      name: "libopus",
      holders:
        "Xiph.Org, Skype Limited, Octasic, Jean-Marc Valin, Timothy B. Terriberry, CSIRO, Gregory Maxwell, " +
        "Mark Borgerding, Erik de Castro Lopo and others",
      licence: "BSD-3-Clause",
      source: "https://opus-codec.org",
    },
  ],
  "@wasm-audio-decoders/common": [
    { name: "wasm-audio-decoders", ...AUDIO_DECODERS },
    { name: "puff", holders: "Mark Adler", licence: "Zlib", source: "https://github.com/madler/zlib" },
  ],
  "simple-yenc": [{ name: "simple-yenc", ...AUDIO_DECODERS, source: "https://github.com/eshaz/simple-yenc" }],
  "signalsmith-stretch": [
    {
      name: "Signalsmith Stretch",
      holders: "Geraint Luff and Signalsmith Audio Ltd.",
      licence: "MIT",
      source: "https://signalsmith-audio.co.uk/code/stretch/",
    },
  ],
};

/** @type {Work} */
const C_LIBRARY = {
  name: "musl, by way of wasi-libc",
  holders: "Rich Felker, Arm Limited, Sun Microsystems, Inc. and others",
  licence: "MIT",
  source: "https://github.com/WebAssembly/wasi-libc",
};

/**
 * @param {string} root The package's folder.
 * @param {string[]} inputs The files that were bundled.
 * @returns {Promise<Uint8Array>}
 */
export async function licences(root, inputs) {
  const bundled = new Set(inputs.flatMap((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []));
  const works = [C_LIBRARY];
  for (const name of [...bundled].sort()) {
    if (!PACKAGES[name]) throw new Error(`${name} is bundled; check its licence, and add it to tools/licences.js.`);
    const { version } = JSON.parse(await readFile(join(root, "node_modules", name, "package.json"), "utf8"));
    const [own, ...inside] = PACKAGES[name];
    works.push({ ...own, name: `${own.name} ${version}` }, ...inside);
  }

  const parts = [
    `isscodec\n\n${await readFile(join(root, "../LICENSE"), "utf8")}`,
    "The built files also hold the works below, each under the licence that follows its name.\n",
  ];
  for (const licence of new Set(works.map((work) => work.licence))) {
    const under = works.filter((work) => work.licence === licence);
    const credits = under.map(
      ({ name, holders, source }) => `${name}\nCopyright (c) ${holders}\nSource: ${source}\n\n`,
    );
    parts.push(`${credits.join("")}${licence}\n\n${await readFile(join(root, "licences", `${licence}.txt`), "utf8")}`);
  }
  return new TextEncoder().encode(parts.join(`\n${"-".repeat(80)}\n\n`));
}
