// What desks run today. Each gives the variance over every window, from the returns before that window alone.

import { fit } from "../estimators/fit.js";
import { startRecursion } from "../filters/recursion-filter.js";
import type { VarianceRecursion } from "../models/model.js";
import { createModel } from "../models/registry.js";
import { mean } from "../numerics/sample.js";
import { factorSymmetric, solveFactored } from "../numerics/symmetric.js";
import { dot, runningSums } from "../numerics/vectors.js";
import { InputError } from "../protocol/errors.js";
import { WARM_UP } from "./record.js";

export interface Span {
  readonly first: number;
  readonly steps: number;
}

/** RiskMetrics. */
const EWMA_DECAY = 0.94;
const GARCH_WINDOW = 5000;
const GARCH_REFIT_EVERY = WARM_UP;
/** Corsi's day, week and month. */
const HAR_LENGTHS = [1, 5, 22];
/** Until it has this many outcomes to regress on, HAR weighs its three terms equally. */
const HAR_LEAST_ROWS = 40;
/** A linear forecast can be negative, and a flat spell makes an EWMA zero. Both stop at this share of the long mean. */
const FLOOR = 0.02;

const squaresOf = (returns: Float64Array) => returns.map((value) => value * value);

export function ewma(returns: Float64Array, spans: readonly Span[]): number[] {
  const squares = squaresOf(returns);
  const sums = runningSums(squares);
  let variance = 0;
  const variances = squares.map((square) => {
    variance = EWMA_DECAY * variance + (1 - EWMA_DECAY) * square;
    return variance;
  });
  return spans.map(({ first, steps }) => steps * Math.max(variances[first - 1], (FLOOR * sums[first]) / first));
}

/** GARCH(1,1) by maximum likelihood on a rolling window. The spans must be in order of their start. */
export async function rollingGarch(returns: Float64Array, spans: readonly Span[]): Promise<number[]> {
  const model = createModel("garch", { mean: "zero" });
  const fallback = ewma(returns, spans);
  const forecasts: number[] = [];
  let recursion: VarianceRecursion | undefined;
  let fittedAt = -Infinity;
  let seen = 0;
  for (const [at, { first, steps }] of spans.entries()) {
    if (first >= fittedAt + GARCH_REFIT_EVERY) {
      fittedAt = first;
      const recent = returns.slice(Math.max(0, first - GARCH_WINDOW), first);
      try {
        const gaps = new Float64Array(recent.length).fill(1);
        const { params } = await fit(model, { returns: recent, gaps }, { inference: false });
        recursion = startRecursion(model, params, mean(squaresOf(recent)));
        seen = first - recent.length;
      } catch (error) {
        // A window with nothing to fit, such as a flat one, leaves the last fit in place.
        if (!(error instanceof InputError)) throw error;
      }
    }
    for (; seen < first; seen++) recursion?.update(returns[seen], 1);
    forecasts.push(recursion?.forecast(steps) ?? fallback[at]);
  }
  return forecasts;
}

/**
 * Corsi's (2009) regression of realised variance on its means over `unit` samples and 5 and 22 times that, on an
 * expanding window. Rows are weighted by their inverse squared level, or one crash would set the coefficients.
 */
export function har(returns: Float64Array, spans: readonly Span[], unit: number): number[] {
  const sums = runningSums(squaresOf(returns));
  const meanOver = (from: number, to: number) => (sums[to] - sums[Math.max(0, from)]) / (to - Math.max(0, from));
  const termsAt = (first: number) => [
    meanOver(0, first),
    ...HAR_LENGTHS.map((length) => meanOver(first - length * unit, first)),
  ];
  const size = 1 + HAR_LENGTHS.length;
  const moments = new Float64Array(size * size);
  const crossMoments = new Float64Array(size);
  const factor = new Float64Array(size * size);
  let rows = 0;

  return spans.map(({ first, steps }) => {
    for (; spans[rows].first + spans[rows].steps <= first; rows++) {
      const past = spans[rows];
      const terms = termsAt(past.first);
      const weight = mean(terms) ** -2;
      for (let i = 0; i < size; i++) {
        crossMoments[i] += weight * terms[i] * meanOver(past.first, past.first + past.steps);
        for (let j = 0; j < size; j++) moments[i * size + j] += weight * terms[i] * terms[j];
      }
    }
    const terms = termsAt(first);
    let variance = mean(terms.slice(1));
    if (rows >= HAR_LEAST_ROWS && factorSymmetric(moments, size, factor)) {
      const coefficients = crossMoments.slice();
      solveFactored(factor, size, coefficients);
      variance = Math.max(dot(coefficients, terms), Math.min(...terms));
    }
    return steps * Math.max(variance, FLOOR * terms[0]);
  });
}
