import type { Model, ModelOptions, Params, ReturnSeries } from "../models/model.js";
import { InputError } from "../protocol/errors.js";
import { checkSeries } from "./check-series.js";
import type { Estimate, FitOptions } from "./estimator.js";
import { checkHorizons, forecast, type VarianceForecast } from "./forecast.js";
import { findEstimator } from "./registry.js";
import { readSettings } from "./settings.js";

export interface FitRequest extends FitOptions {
  /** The model's first method unless given. */
  readonly method?: string;
  /** Horizons to forecast from the end of the series. */
  readonly horizons?: readonly number[];
}

export interface Fit extends Estimate {
  readonly model: string;
  readonly options: ModelOptions;
  readonly method: string;
  /** Returns that were not missing. */
  readonly n: number;
  readonly onBound: readonly string[];
  readonly warnings: readonly string[];
  readonly aic?: number;
  readonly bic?: number;
  readonly persistence?: number;
  /** In steps, or for a continuous model in the unit of the gaps. */
  readonly halfLife?: number;
  /** Per step, or per unit of the gaps. */
  readonly longRunVolatility?: number;
  readonly forecasts?: readonly VarianceForecast[];
}

/** Fits any model by any method that suits it. A fit that did not converge is returned, and says so. */
export async function fit(model: Model, series: ReturnSeries, request: FitRequest = {}): Promise<Fit> {
  const { method, horizons = [], ...options } = request;
  const estimator = findEstimator(model, method);
  readSettings(estimator.settings ?? {}, options.settings);
  if (options.start) model.check(options.start);
  if (horizons.length > 0) checkHorizons(model, horizons);
  const n = checkSeries(series, model, estimator);
  options.signal?.throwIfAborted();

  const estimate = await estimator.estimate(model, series, options);
  const lost = Object.keys(estimate.params).find((name) => !Number.isFinite(estimate.params[name]));
  if (lost) throw new InputError(`method ${estimator.method} found no finite value for ${lost} on this series`);
  return {
    model: model.name,
    options: model.options,
    method: estimator.method,
    n,
    ...estimate,
    onBound: estimate.onBound ?? [],
    warnings: warningsOf(estimate),
    ...informationCriteria(estimate.logLikelihood, model.parameterNames.length, n),
    ...longRunProperties(model, estimate.params),
    ...(horizons.length > 0 && { forecasts: forecast(model, estimate.params, series, horizons) }),
  };
}

function warningsOf({ converged, onBound = [], warnings = [] }: Estimate): string[] {
  return [
    ...(converged ? [] : ["the fit did not converge: do not rely on these parameters"]),
    ...(onBound.length > 0 ? [`ended on a bound, where standard errors do not hold: ${onBound.join(", ")}`] : []),
    ...warnings,
  ];
}

function informationCriteria(logLikelihood: number | undefined, parameters: number, n: number) {
  if (logLikelihood === undefined) return {};
  return { aic: 2 * parameters - 2 * logLikelihood, bic: parameters * Math.log(n) - 2 * logLikelihood };
}

/** JSON has no infinity, so a property that is not finite is left out. */
function longRunProperties(model: Model, params: Params): Pick<Fit, "persistence" | "halfLife" | "longRunVolatility"> {
  const { persistence, halfLife, longRunVariance = Number.NaN } = model.properties(params);
  const properties = { persistence, halfLife, longRunVolatility: Math.sqrt(longRunVariance) };
  return Object.fromEntries(Object.entries(properties).filter(([, value]) => Number.isFinite(value)));
}
