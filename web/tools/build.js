// Builds the files that a page loads, into the Python package.
//
//   --out FOLDER   build into another folder
//   --check        write nothing, and fail if the folder differs from what the sources build

import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { bundle } from "./bundle.js";
import { compile } from "./compile.js";
import { licences } from "./licences.js";

const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** @returns {Promise<Map<string, Uint8Array>>} */
async function builtFiles() {
  const [{ scripts, inputs }, wasm] = await Promise.all([bundle(ROOT), compile(ROOT)]);
  return new Map([...scripts, ["isscodec.wasm", wasm], ["LICENSES.txt", await licences(ROOT, inputs)]]);
}

/**
 * @param {string} folder
 * @param {Map<string, Uint8Array>} files
 */
async function staleNames(folder, files) {
  const present = existsSync(folder) ? await readdir(folder) : [];
  const stale = present.filter((name) => !files.has(name));
  for (const [name, bytes] of files) {
    if (!present.includes(name) || !(await readFile(join(folder, name))).equals(bytes)) stale.push(name);
  }
  return stale;
}

const { values } = parseArgs({ options: { out: { type: "string" }, check: { type: "boolean" } } });
const folder = values.out ? resolve(values.out) : join(ROOT, "../isscodec/player/built");
const files = await builtFiles();
if (values.check) {
  const stale = await staleNames(folder, files);
  if (stale.length) {
    console.error(`Not what the sources build: ${stale.join(", ")}. Run \`npm run build\` in web/, and commit.`);
    process.exitCode = 1;
  }
} else {
  await mkdir(folder, { recursive: true });
  for (const [name, bytes] of files) await writeFile(join(folder, name), bytes);
}
