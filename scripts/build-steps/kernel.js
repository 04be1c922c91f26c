import { createHash } from "node:crypto";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const SOURCES = "src/filters/particle/assembly";
const OUTPUT = "dist/filters/particle/bridge.wasm";
const CACHE = "node_modules/.cache/tickvol";
const FLAGS = ["-O3", "--enable", "simd", "--runtime", "stub", "--noAssert"];

function fingerprint() {
  const { version } = createRequire(import.meta.url)("assemblyscript/package.json");
  const hash = createHash("sha256").update([version, ...FLAGS].join(" "));
  for (const name of readdirSync(SOURCES).sort()) hash.update(readFileSync(join(SOURCES, name)));
  return hash.digest("hex").slice(0, 16);
}

async function compile(target) {
  const { main } = await import("assemblyscript/asc");
  // Renamed once whole, so that a build running alongside never copies half a file.
  const partial = `${target}.${process.pid}.wasm`;
  const { error, stderr } = await main([join(SOURCES, "bridge.ts"), "--outFile", partial, ...FLAGS]);
  if (error) throw new Error(`the particle kernel did not compile:\n${stderr}`);
  renameSync(partial, target);
}

/** Compiles the WebAssembly particle kernel. That takes seconds, so the result is kept until its source changes. */
export async function buildKernel() {
  const cached = join(CACHE, `bridge-${fingerprint()}.wasm`);
  mkdirSync(CACHE, { recursive: true });
  if (!existsSync(cached)) await compile(cached);
  copyFileSync(cached, OUTPUT);
}
