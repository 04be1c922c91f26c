import type { Command } from "commander";
import { backtest } from "../../backtest/backtest.js";
import type { Backtest } from "../../backtest/results.js";
import { sum } from "../../numerics/vectors.js";
import { RefitPool } from "../../pipeline/refit-pool.js";
import { InputError, UsageError } from "../../protocol/errors.js";
import { readTicks } from "../../sources/files/ticks.js";
import { printable } from "../../sources/quote.js";
import { SkippedRows } from "../../sources/skipped-rows.js";
import { loadConfig } from "../config.js";
import { fileOptionsOf, printSkipped } from "../file-flags.js";
import { checkOutputFile, statOrNothing, writeOutputFile } from "../output-file.js";
import { ProgressBar } from "../progress.js";
import { htmlReport } from "./html.js";
import { textReport } from "./text.js";

interface Flags {
  readonly json?: true;
  readonly html?: string | true;
}

/** The share of the bar that reading takes; scoring the baselines is the rest. */
const READING = 0.8;
/** A name that `--html` took by mistake from the list of inputs. */
const LOOKS_LIKE_TICKS = /\.(csv|tsv|txt|jsonl?|ndjson|gz)$/i;

async function run(files: readonly string[], command: Command): Promise<Backtest> {
  const { engine: settings } = await loadConfig(command);
  const size = sum((await Promise.all(files.map(statOrNothing))).map((found) => found?.size ?? 0));
  const bar = new ProgressBar();
  const skipped = new SkippedRows();
  const refits = new RefitPool();
  let read = 0;
  const onBytes = (count: number) => {
    read += count;
    bar.update(size > 0 ? READING * Math.min(1, read / size) : 0, `replaying, ${(read / 1e6).toFixed(1)} MB read`);
  };
  try {
    return await backtest(readTicks(files, { ...fileOptionsOf(command.opts()), onBytes }), {
      settings,
      refits,
      onRejections: (rejections) => skipped.add(rejections),
      onScoring: (fraction, symbol) => bar.update(READING + (1 - READING) * fraction, `scoring ${printable(symbol)}`),
    });
  } finally {
    bar.clear();
    printSkipped(skipped);
    await refits.close();
  }
}

export async function runBacktest(files: readonly string[], command: Command): Promise<void> {
  const { json, html } = command.opts<Flags>();
  if (json && html === true) throw new UsageError("--json and --html cannot both go to stdout; give --html a file");
  if (typeof html === "string") {
    if (LOOKS_LIKE_TICKS.test(html))
      throw new UsageError(`--html would overwrite ${printable(html)}; name an .html file`);
    await checkOutputFile(html, files);
  }

  const result = await run(files, command);
  if (result.instruments.every(({ horizons }) => horizons.length === 0)) {
    const [first] = result.instruments;
    const cause = first ? `for ${printable(first.symbol)}, ${first.notes[0]}` : "every tick was rejected";
    throw new InputError(`nothing to score: ${cause}`);
  }
  if (typeof html === "string") await writeOutputFile(html, htmlReport(result));
  if (html === true) process.stdout.write(htmlReport(result));
  else
    console.log(
      json ? JSON.stringify(result, (key, value) => (key === "curves" ? undefined : value)) : textReport(result),
    );
}
