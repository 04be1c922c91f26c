import { constants } from "node:fs";
import { access, stat, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import type { Fit } from "../../estimators/fit.js";
import { concatenate } from "../../numerics/sample.js";
import { InputError, messageOf, UsageError } from "../../protocol/errors.js";
import { printable } from "../../sources/quote.js";
import type { TimedReturns } from "../../sources/return-series.js";
import { type CsvColumn, csvChunks } from "../csv-output.js";
import type { FitFlags } from "./flags.js";

const cannotWrite = (path: string, cause: string) => `cannot write ${printable(path)}: ${printable(cause)}`;
const statOrNothing = (path: string) => stat(path).catch(() => undefined);

/** Finds out before a long fit, and not after it, that its output has nowhere to go. */
export async function checkOutputFiles(
  inputs: readonly string[],
  { writeSeries, writeDraws }: FitFlags,
): Promise<void> {
  const outputs = [writeSeries, writeDraws].filter((path) => path !== undefined);
  if (new Set(outputs.map((path) => resolve(path))).size < outputs.length) {
    throw new UsageError("--write-series and --write-draws name the same file");
  }
  const read = await Promise.all(inputs.map(statOrNothing));
  for (const path of outputs) {
    const found = await statOrNothing(path);
    if (path === "" || path === "-" || found?.isDirectory()) throw new UsageError(cannotWrite(path, "name a file"));
    if (found && read.some((input) => input?.ino === found.ino && input.dev === found.dev)) {
      throw new UsageError(cannotWrite(path, "it is the input"));
    }
    await access(found ? path : dirname(path), constants.W_OK).catch(() => {
      throw new UsageError(cannotWrite(path, "its folder is missing, or it is read-only"));
    });
  }
}

async function writeCsv(path: string, columns: readonly CsvColumn[]): Promise<void> {
  await writeFile(path, csvChunks(columns, columns[0][1].length)).catch((error) => {
    throw new InputError(cannotWrite(path, messageOf(error)));
  });
}

function inputColumns(paths: readonly TimedReturns[]): CsvColumn[] {
  const times = paths.flatMap((path) => path.times ?? []);
  const numbers = paths.map(({ returns }, index) => returns.map(() => index + 1));
  const parts = {
    path: paths.length > 1 ? numbers : [],
    time: times.length === paths.length ? times : [],
    return: paths.map((path) => path.returns),
  };
  return Object.entries(parts).flatMap(([name, part]) => (part.length > 0 ? [[name, concatenate(part)] as const] : []));
}

export async function writeOutputFiles(fit: Fit, paths: readonly TimedReturns[], flags: FitFlags): Promise<void> {
  const { columns, draws } = fit;
  if (flags.writeDraws && draws) await writeCsv(flags.writeDraws, Object.entries(draws));
  if (!flags.writeSeries) return;
  if (!columns?.variance)
    throw new InputError(cannotWrite(flags.writeSeries, `method ${fit.method} gave no variances`));
  await writeCsv(flags.writeSeries, [...inputColumns(paths), ...Object.entries(columns)]);
}
