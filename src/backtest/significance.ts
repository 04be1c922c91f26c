import type { TestResult } from "../estimators/diagnostics.js";
import { centred, mean } from "../numerics/sample.js";
import { chiSquareTail } from "../numerics/special.js";
import { dot } from "../numerics/vectors.js";

/**
 * Diebold and Mariano (1995), two-sided, on the differences between two forecasters' losses. The variance counts in
 * full the `overlap` later windows that share samples with each, then tapers over more lags as the series grows.
 */
export function dieboldMariano(differences: Float64Array, overlap: number): TestResult {
  const { length } = differences;
  const deviations = centred(differences);
  const taper = Math.floor(Math.cbrt(length));
  const squares = dot(deviations, deviations);
  let variance = squares;
  for (let lag = 1; lag < Math.min(length, overlap + taper); lag++) {
    const weight = Math.min(1, (overlap + taper - lag) / taper);
    variance += 2 * weight * dot(deviations.subarray(lag), deviations.subarray(0, length - lag));
  }
  // On a short series the sum can come out too small, or negative.
  const statistic = squares > 0 ? (length * mean(differences)) / Math.sqrt(Math.max(variance, squares)) : 0;
  return { statistic, pValue: chiSquareTail(statistic ** 2, 1) };
}

/** Of `hits` in `trials`, at their own rate unless one is given. */
function logLikelihood(hits: number, trials: number, rate = hits / trials): number {
  return (hits > 0 ? hits * Math.log(rate) : 0) + (hits < trials ? (trials - hits) * Math.log1p(-rate) : 0);
}

function ratioTest(gain: number, degreesOfFreedom: number): TestResult {
  const statistic = Math.max(0, 2 * gain);
  return { statistic, pValue: chiSquareTail(statistic, degreesOfFreedom) };
}

/** Kupiec (1995): do breaches come at the promised rate? */
export function kupiec(breaches: readonly boolean[], rate: number): TestResult {
  const hits = breaches.filter(Boolean).length;
  return ratioTest(logLikelihood(hits, breaches.length) - logLikelihood(hits, breaches.length, rate), 1);
}

/** Christoffersen's (1998) conditional coverage: the promised rate, and no clustering. */
export function christoffersen(breaches: readonly boolean[], rate: number): TestResult {
  const fitOf = (outcomes: readonly boolean[]) => logLikelihood(outcomes.filter(Boolean).length, outcomes.length);
  const next = breaches.slice(1);
  const after = (breached: boolean) => next.filter((_, at) => breaches[at] === breached);
  const clustering = fitOf(after(true)) + fitOf(after(false)) - fitOf(next);
  return ratioTest(clustering + kupiec(breaches, rate).statistic / 2, 2);
}
