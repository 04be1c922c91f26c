import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { cacheFolder, run } from "../../test/support/kafka/jars.js";
import { Skipped } from "./bench.js";

export const peerFile = (name) => fileURLToPath(new URL(`../peers/${name}`, import.meta.url));

/** A process of its own, which prints lines of JSON. `ask` sends it one first. */
function startPeer(bench, program, args, env = {}) {
  const child = bench.adopt(spawn(program, args, { stdio: ["pipe", "pipe", 2], env: { ...process.env, ...env } }));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function read() {
    const { value, done } = await lines.next();
    if (done) throw new Error(`${args[0]} ended without an answer`);
    return JSON.parse(value);
  }
  function ask(request) {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    return read();
  }
  return { child, read, ask };
}

/** Resolves once it has printed that it is ready, with what it printed. */
export async function startNodePeer(bench, name, options) {
  const { child, read } = startPeer(bench, process.execPath, [peerFile(name), JSON.stringify(options)]);
  return { child, ...(await read()) };
}

/** The first run makes a Python environment beside the cached Kafka, outside the repository. */
async function python() {
  const requirements = peerFile("requirements.txt");
  const version = createHash("sha256").update(readFileSync(requirements)).digest("hex").slice(0, 8);
  const folder = join(dirname(cacheFolder), `python-${version}`);
  const program = join(folder, process.platform === "win32" ? "Scripts" : "bin", "python");
  const stamp = join(folder, "installed");
  if (existsSync(stamp)) return program;
  console.error(`Installing the Python peers in ${folder}`);
  try {
    await run(process.env.PYTHON ?? "python3", ["-m", "venv", folder]);
    await run(program, ["-m", "pip", "install", "--quiet", "-r", requirements]);
  } catch (error) {
    throw new Skipped(`the Python peers could not be installed: ${error.message}`);
  }
  writeFileSync(stamp, "");
  return program;
}

export async function startPythonPeer(bench, name) {
  // One thread, like ours. On arrays this small, BLAS threads only get in each other's way.
  return startPeer(bench, await python(), ["-B", peerFile(name)], { OPENBLAS_NUM_THREADS: "1" });
}
