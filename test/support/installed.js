import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The path of a program that some tests need. Without it they are skipped with a warning, except in CI. */
export function installed(program) {
  const path = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, program))
    .find(existsSync);
  if (path) return path;
  if (process.env.CI === "true") throw new Error(`${program} is not installed, and CI may not skip its tests`);
  process.stderr.write(`WARNING: ${program} is not installed, so the tests that need it are SKIPPED.\n`);
  return undefined;
}
