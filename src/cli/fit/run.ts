import { checkRequest, type Fit, type FitRequest, fit } from "../../estimators/fit.js";
import { toSavedFit } from "../../estimators/saved-fit.js";
import type { Model } from "../../models/model.js";
import { readDuration } from "../../protocol/duration.js";
import { InputError, UsageError } from "../../protocol/errors.js";
import type { FileSeries } from "../../sources/files/series.js";
import { quote } from "../../sources/quote.js";
import { readNotingSkips, type TimedReturns, toReturns } from "../../sources/return-series.js";
import { asNumber } from "../flag-values.js";
import { modelOptionsOf } from "../model-flags.js";
import { parseModelSpec } from "../model-spec.js";
import type { FitFlags } from "./flags.js";
import { checkOutputFiles, writeOutputFiles } from "./output-files.js";
import { formatFit, formatRanking, modelLabel } from "./summary.js";

interface Candidate {
  readonly fit: Fit;
  readonly paths: readonly TimedReturns[];
}

export interface Terminal {
  print(text: string): void;
  note(text: string): void;
  progress(fraction: number, stage: string): void;
}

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
  // Unless the method is named it depends on the data, and so do the settings that it takes.
  const request = { ...requestOf(flags), settings: flags.method ? flags.set : undefined };
  for (const model of models) {
    const { method, estimatePooled } = checkRequest(model, request, files.length);
    if (flags.writeDraws && !estimatePooled) {
      throw new UsageError(`--write-draws needs a Bayesian method, and ${method} is none`);
    }
  }
}

async function readFiles(files: readonly string[], flags: FitFlags, terminal: Terminal): Promise<FileSeries[]> {
  const all: FileSeries[] = [];
  for (const file of files) all.push(await readNotingSkips(file, { ...flags, onNote: terminal.note }));
  return all;
}

async function fitModel(
  model: Model,
  files: readonly FileSeries[],
  flags: FitFlags,
  terminal: Terminal,
): Promise<Candidate> {
  const paths = files.map((file) => toReturns(file, model, { ...flags, onNote: terminal.note }));
  const horizons = flags.horizons?.map((text) => horizonInUnits(text, paths[0].units.timeUnit));
  const onProgress = (fraction: number, stage: string) => terminal.progress(fraction, `${model.name}: ${stage}`);
  return { fit: await fit(model, paths, { ...requestOf(flags), horizons, onProgress }), paths };
}

/** A model that the data defeat drops out of a ranking, unless all do. */
async function fitAll(
  models: readonly Model[],
  files: readonly FileSeries[],
  flags: FitFlags,
  terminal: Terminal,
): Promise<Candidate[]> {
  const candidates: Candidate[] = [];
  for (const model of models) {
    try {
      candidates.push(await fitModel(model, files, flags, terminal));
    } catch (error) {
      if (!(error instanceof InputError) || (candidates.length === 0 && model === models.at(-1))) throw error;
      terminal.note(`${modelLabel({ model: model.name, options: model.options })} is left out: ${error.message}`);
    }
  }
  return candidates;
}

/** Fits that failed, or have no likelihood, come last. */
function rank(candidates: readonly Candidate[], criterion: "aic" | "bic", terminal: Terminal): Candidate[] {
  if (new Set(candidates.map(({ fit }) => fit.details?.observations ?? fit.n)).size > 1) {
    terminal.note("the likelihoods cover different returns, so the ranking does not compare like with like");
  }
  const score = ({ fit }: Candidate) => fit[criterion] ?? Number.MAX_VALUE;
  return candidates.toSorted(
    (left, right) => Number(right.fit.converged) - Number(left.fit.converged) || score(left) - score(right),
  );
}

export async function runFit(files: readonly string[], flags: FitFlags, terminal: Terminal): Promise<void> {
  const models = flags.model.map((spec) => parseModelSpec(spec, modelOptionsOf(flags)));
  checkFlags(models, files, flags);
  await checkOutputFiles(files, flags);
  const ranked = rank(
    await fitAll(models, await readFiles(files, flags, terminal), flags, terminal),
    flags.rankBy,
    terminal,
  );
  const fits = ranked.map(({ fit, paths }) => toSavedFit(fit, paths[0].units));
  const [best] = fits;
  if (flags.json) {
    terminal.print(JSON.stringify(models.length > 1 ? fits : best));
    for (const warning of best.warnings) terminal.note(warning);
  } else {
    terminal.print(models.length > 1 ? `${formatRanking(fits, flags.rankBy)}\n\n${formatFit(best)}` : formatFit(best));
  }
  await writeOutputFiles(ranked[0].fit, ranked[0].paths, flags);
}
