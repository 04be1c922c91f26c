import { checkRequest, type Fit, type FitRequest } from "../../estimators/fit.js";
import { toSavedFit } from "../../estimators/saved-fit.js";
import type { Model } from "../../models/model.js";
import { readDuration } from "../../protocol/duration.js";
import { InputError, UsageError } from "../../protocol/errors.js";
import { type FileSeries, readSeries } from "../../sources/files/series.js";
import { quote } from "../../sources/quote.js";
import { type TimedReturns, toReturns } from "../../sources/return-series.js";
import { fileOptionsOf, printSkipped } from "../file-flags.js";
import { modelOptionsOf } from "../model-flags.js";
import { parseModelSpec } from "../model-spec.js";
import { ProgressBar } from "../progress.js";
import { asNumber } from "../setting-flags.js";
import { fitOnThread } from "./fit-thread.js";
import type { FitFlags } from "./flags.js";
import { checkOutputFiles, writeOutputFiles } from "./output-files.js";
import { formatFit, formatRanking, modelLabel } from "./summary.js";

interface Candidate {
  readonly fit: Fit;
  readonly paths: readonly TimedReturns[];
}

const EXIT_INTERRUPTED = 130;

const progress = new ProgressBar();
const note = (text: string) => console.error(`tickvol: ${text}`);

function horizonInUnits(text: string, timeUnit: number | undefined): number {
  const count = asNumber(text);
  if (typeof count === "number") return count;
  const duration = readDuration(text);
  if (duration === undefined) throw new UsageError(`a horizon is a number of steps or a duration, got ${quote(text)}`);
  if (!timeUnit) throw new UsageError(`the series has no dates, so a horizon of ${text} needs --time-unit`);
  return duration / timeUnit;
}

function requestOf({ method, set, start, seed }: FitFlags): FitRequest {
  return { method, settings: set, start, seed };
}

function checkFlags(models: readonly Model[], files: readonly string[], flags: FitFlags): void {
  if (files.filter((file) => file === "-").length > 1) throw new UsageError("stdin can be read only once");
  for (const model of models) {
    const { method, estimatePooled } = checkRequest(model, requestOf(flags), files.length);
    if (flags.writeDraws && !estimatePooled) {
      throw new UsageError(`--write-draws needs a Bayesian method, and ${method} is none`);
    }
  }
}

async function readFiles(files: readonly string[], flags: FitFlags): Promise<FileSeries[]> {
  const all: FileSeries[] = [];
  for (const file of files) {
    const series = await readSeries(file, {
      ...fileOptionsOf(flags),
      returns: flags.returns,
      regressors: flags.regressors,
    });
    printSkipped(series.skipped);
    all.push(series);
  }
  return all;
}

async function fitModel(model: Model, files: readonly FileSeries[], flags: FitFlags): Promise<Candidate> {
  const paths = files.map((file) => toReturns(file, model, { ...flags, onNote: note }));
  const horizons = flags.horizons?.map((text) => horizonInUnits(text, paths[0].units.timeUnit));
  const request = { ...requestOf(flags), horizons };
  return { fit: await fitOnThread({ model: model.name, options: model.options, paths, request }, progress), paths };
}

/** A model that the data defeat drops out of a ranking, unless all do. */
async function fitAll(models: readonly Model[], files: readonly FileSeries[], flags: FitFlags): Promise<Candidate[]> {
  const candidates: Candidate[] = [];
  for (const model of models) {
    try {
      candidates.push(await fitModel(model, files, flags));
    } catch (error) {
      if (!(error instanceof InputError) || (candidates.length === 0 && model === models.at(-1))) throw error;
      note(`${modelLabel({ model: model.name, options: model.options })} is left out: ${error.message}`);
    }
  }
  return candidates;
}

/** Fits that failed, or have no likelihood, come last. */
function rank(candidates: readonly Candidate[], criterion: "aic" | "bic"): Candidate[] {
  if (new Set(candidates.map(({ fit }) => fit.details?.observations ?? fit.n)).size > 1) {
    note("the likelihoods cover different returns, so the ranking does not compare like with like");
  }
  const score = ({ fit }: Candidate) => fit[criterion] ?? Number.MAX_VALUE;
  return candidates.toSorted(
    (left, right) => Number(right.fit.converged) - Number(left.fit.converged) || score(left) - score(right),
  );
}

function interrupt(): void {
  progress.clear();
  note("interrupted; nothing was written");
  process.exit(EXIT_INTERRUPTED);
}

export async function runFit(files: readonly string[], flags: FitFlags): Promise<void> {
  const models = flags.model.map((spec) => parseModelSpec(spec, modelOptionsOf(flags)));
  checkFlags(models, files, flags);
  await checkOutputFiles(files, flags);
  process.once("SIGINT", interrupt);
  const ranked = rank(await fitAll(models, await readFiles(files, flags), flags), flags.rankBy);
  process.off("SIGINT", interrupt);
  const fits = ranked.map(({ fit, paths }) => toSavedFit(fit, paths[0].units));
  const [best] = fits;
  if (flags.json) {
    console.log(JSON.stringify(models.length > 1 ? fits : best));
    for (const warning of best.warnings) note(warning);
  } else {
    console.log(models.length > 1 ? `${formatRanking(fits, flags.rankBy)}\n\n${formatFit(best)}` : formatFit(best));
  }
  await writeOutputFiles(ranked[0].fit, ranked[0].paths, flags);
}
