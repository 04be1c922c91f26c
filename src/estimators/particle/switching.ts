import type { Model, ReturnSeries } from "../../models/model.js";
import { DEFAULT_DEPTH } from "../../models/switching/collapsing.js";
import { msGarch } from "../../models/switching/ms-garch.js";
import { extend } from "../continuous/findings.js";
import type { Estimate, Estimator, FitOptions } from "../estimator.js";
import { integerSetting, readSettings } from "../settings.js";
import { maximize } from "./maximize.js";
import type { Problem } from "./problem.js";
import { checkWork, DEFAULT_SEED, particlesSetting } from "./settings.js";
import { calmFirst, type Scale, switchingCoordinates, switchingStarts } from "./switching-coordinates.js";
import { collapsingLikelihood, switchingParticleLikelihood } from "./switching-likelihood.js";

const COLLAPSING_SETTINGS = { depth: integerSetting("regimes remembered before paths merge", DEFAULT_DEPTH, [2, 12]) };
const SMC_SETTINGS = { particles: particlesSetting("particles in each regime", 64) };

function scaleOf(returns: Float64Array, hasMeans: boolean): Scale {
  const seen = returns.filter((value) => !Number.isNaN(value));
  const mean = hasMeans ? seen.reduce((sum, value) => sum + value, 0) / seen.length : 0;
  return { mean, variance: seen.reduce((sum, value) => sum + (value - mean) ** 2, 0) / seen.length };
}

function collapsingProblem(model: Model, returns: Float64Array, depth: number, { start }: FitOptions): Problem {
  const hasMeans = model.options.mean === "constant";
  const scale = scaleOf(returns, hasMeans);
  return {
    coordinates: switchingCoordinates(scale, hasMeans),
    starts: [...(start ? [start] : []), ...switchingStarts(scale)],
    probeWidth: 0,
    logDensities: collapsingLikelihood(returns, depth),
    relabel: calmFirst,
  };
}

function longStepWarnings(gaps: Float64Array): string[] {
  const count = gaps.filter((gap) => gap > 1).length;
  return count > 0 ? [`returns across missing prices (${count}) were each taken as one step`] : [];
}

async function byCollapsing(model: Model, { returns, gaps }: ReturnSeries, options: FitOptions): Promise<Estimate> {
  const { depth } = readSettings(COLLAPSING_SETTINGS, options.settings);
  checkWork(2 ** depth, returns.length);
  const found = await maximize(collapsingProblem(model, returns, depth, options), options);
  if (options.inference === false) return found;
  const caution = "collapsing puts its expectation in place of a missing squared return; method smc integrates over it";
  const warnings = [...(returns.some(Number.isNaN) ? [caution] : []), ...longStepWarnings(gaps)];
  return extend(found, { details: { depth }, warnings });
}

/** Collapsing finds the hill cheaply, and the particles then climb its last few steps. */
async function bySmc(model: Model, { returns, gaps }: ReturnSeries, options: FitOptions): Promise<Estimate> {
  const { particles } = readSettings(SMC_SETTINGS, options.settings);
  checkWork(2 * particles, returns.length);
  const rough = collapsingProblem(model, returns, DEFAULT_DEPTH, options);
  const { params } = await maximize(rough, { inference: false, signal: options.signal });
  const logDensities = switchingParticleLikelihood(returns, particles, options.seed ?? DEFAULT_SEED);
  // Errors drawn for missing returns make the likelihood rougher.
  const probeWidth = returns.some(Number.isNaN) ? 0.4 : 0.15;
  const found = await maximize({ ...rough, starts: [params], probeWidth, logDensities }, options);
  if (options.inference === false) return found;
  return extend(found, { details: { particles }, warnings: longStepWarnings(gaps) });
}

const shared = { acceptsMissingValues: true, suits: (model: Model) => model.name === msGarch.name };

export const switchingCollapsing: Estimator = {
  ...shared,
  method: "collapsing",
  summary: "maximum likelihood over merged paths of regimes, without random draws",
  settings: COLLAPSING_SETTINGS,
  estimate: byCollapsing,
};

export const switchingSmc: Estimator = {
  ...shared,
  method: "smc",
  summary: "simulated maximum likelihood with particles in each regime, for series with missing values",
  settings: SMC_SETTINGS,
  estimate: bySmc,
};
