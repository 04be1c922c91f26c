import type { ContinuousModel } from "../../models/continuous/continuous-model.js";
import { Cogarch } from "../../models/continuous/first-order.js";
import type { ReturnSeries } from "../../models/model.js";
import { UsageError } from "../../protocol/errors.js";
import type { Estimate, FitOptions } from "../estimator.js";
import { booleanSetting, choiceSetting, numberSetting, readSettings, type SettingsOf } from "../settings.js";
import { continuousEstimator, extend, jumpRate, jumpTimesWarning, rateFromZeros, restoreRows } from "./findings.js";
import { firstOrderSpace, withNoise } from "./first-order-space.js";
import { GaussianFit } from "./gaussian-fit.js";
import { looksLikeJumpTimes, mergeTies, mergeZeros, UnitSeries, weighGaps } from "./observations.js";
import { PseudoLikelihood, type Variant } from "./pseudo-likelihood.js";
import { lowest } from "./search-space.js";

const SETTINGS = {
  variant: choiceSetting(
    "clock or standard for times that are unrelated to the jumps, exact or modified for one jump a tick; " +
      "auto picks clock or exact from the data",
    ["auto", "clock", "standard", "exact", "modified"],
  ),
  noise: booleanSetting("add a variance for price noise to every return (clock and standard)", false),
  gapWeight: numberSetting("replace each gap by a multiple of gap^gapWeight", 1, [0, 1]),
  profileGapWeight: booleanSetting("choose gapWeight from 0, 0.25, 0.5, 0.75 and 1 by likelihood", false),
};

const PROFILED_WEIGHTS = [1, 0.75, 0.5, 0.25, 0];
const LARGEST_NOISE_SHARE = 0.9;

const isAtJumps = (variant: Variant) => variant === "exact" || variant === "modified";

function chooseVariant(settings: SettingsOf<typeof SETTINGS>, series: ReturnSeries): [Variant, ...warnings: string[]] {
  const { variant, noise, gapWeight, profileGapWeight } = settings;
  if (variant === "exact" || variant === "modified") {
    if (noise) throw new UsageError(`setting noise needs variant clock or standard, not ${variant}`);
    return [variant];
  }
  const allowsForShortGaps = noise || profileGapWeight || gapWeight < 1;
  if (allowsForShortGaps || !looksLikeJumpTimes(series)) return [variant === "auto" ? "clock" : variant];
  if (variant !== "auto") return [variant, jumpTimesWarning("use variant exact, or sample on a clock")];
  return ["exact", "returns do not shrink with their gaps, so each was taken as one jump (variant exact)"];
}

/** Moves the noise variance, which is no parameter of the model, to the details. */
function reportNoise(estimate: Estimate, { series, unitParams }: GaussianFit): Estimate {
  const { noise: _, ...params } = estimate.params;
  const { noise: __, ...standardErrors } = estimate.standardErrors ?? {};
  const warnings = unitParams.noise > LARGEST_NOISE_SHARE ? [jumpTimesWarning("use variant exact")] : [];
  const details = { noiseVariance: unitParams.noise * series.returnScale ** 2 };
  return extend({ ...estimate, params, ...(estimate.standardErrors && { standardErrors }) }, { details, warnings });
}

function estimatePml(model: ContinuousModel, series: ReturnSeries, options: FitOptions): Estimate {
  const settings = readSettings(SETTINGS, options.settings);
  const [variant, ...warnings] = chooseVariant(settings, series);
  const observed = isAtJumps(variant) ? mergeZeros(series) : mergeTies(series);
  const space = firstOrderSpace(observed.gaps.length, model.equationNames.includes("gamma"));
  const candidates = (settings.profileGapWeight ? PROFILED_WEIGHTS : [settings.gapWeight]).map((gapWeight) => {
    const unit = new UnitSeries(model, weighGaps(observed, gapWeight));
    const likelihood = new PseudoLikelihood(unit, variant);
    const fit = new GaussianFit(unit, likelihood, settings.noise ? withNoise(space) : space, options.start);
    return { fit, gapWeight, value: -fit.logLikelihood };
  });
  const { fit, gapWeight } = lowest(candidates);
  const estimate = fit.estimate(options.inference ?? true);
  return extend(
    restoreRows(settings.noise ? reportNoise(estimate, fit) : estimate, observed, series),
    isAtJumps(variant) ? jumpRate(model, observed) : rateFromZeros(model, observed),
    { warnings, details: { variant, gapWeight } },
  );
}

export const firstOrderPml = continuousEstimator({
  method: "pml",
  summary: "Gaussian pseudo-maximum likelihood on irregular times",
  settings: SETTINGS,
  suits: (model) => model instanceof Cogarch,
  estimate: estimatePml,
});
