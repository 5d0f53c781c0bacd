// Compiles the C decoder to WebAssembly.

import { execFile } from "node:child_process";
import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const NEEDED = "Debian's clang, lld, wasi-libc and libclang-rt-dev-wasm32";
const TARGET = "--target=wasm32-wasi";
const COMPILING = [
  ...["-std=c11", "-O3", "-DNDEBUG", "-msimd128", "-mbulk-memory", "-mnontrapping-fptoint", "-msign-ext"],
  ...["-Wall", "-Wextra", "-Werror", "-I../native/include", "-I../native/src"],
];
// No -O here, or clang would also run any wasm-opt that it finds, and the result would depend on the machine.
// With the stack first, an overflow traps and does not overwrite the tables.
const LINKING = ["-mexec-model=reactor", "-Wl,--strip-all,--stack-first,-z,stack-size=1048576"];

/**
 * @param {string} root The package's folder.
 * @returns {Promise<Uint8Array>}
 */
export async function compile(root) {
  const library = (await readdir(join(root, "../native/src"), { recursive: true })).filter((name) =>
    name.endsWith(".c"),
  );
  const sources = [...library.sort().map((name) => `../native/src/${name}`), "src/decoder/native/glue.c"];
  const scratch = await mkdtemp(join(tmpdir(), "isscodec-"));
  try {
    const objects = sources.map((_, number) => join(scratch, `${number}.o`));
    const waiting = sources.entries();
    const work = async () => {
      for (const [number, source] of waiting) await clang(root, [...COMPILING, "-c", source, "-o", objects[number]]);
    };
    await Promise.all(Array.from({ length: availableParallelism() }, work));
    await clang(root, [...LINKING, ...objects, "-o", join(scratch, "isscodec.wasm")]);
    return await readFile(join(scratch, "isscodec.wasm"));
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/**
 * @param {string} cwd
 * @param {string[]} flags
 */
async function clang(cwd, flags) {
  try {
    await promisify(execFile)("clang", [TARGET, ...flags], { cwd });
  } catch (cause) {
    throw new Error(`The decoder could not be compiled. That takes ${NEEDED}.`, { cause });
  }
}
