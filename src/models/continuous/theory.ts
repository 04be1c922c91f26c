// What theory says of a continuous model at given parameters, with the checks that a public function needs.
import { UsageError } from "../../protocol/errors.js";
import type { Model, Params } from "../model.js";
import { type Conditions, ContinuousModel } from "./continuous-model.js";
import { PowerCogarch, type PowerMoments } from "./first-order.js";
import { isSymmetricCogarch, systemOf } from "./symmetric.js";
import { type CogarchMoments, cogarchMoments } from "./system.js";

const MAX_LAGS = 100_000;

function requireSize(name: string, value: number): void {
  if (!(value > 0 && Number.isFinite(value))) throw new UsageError(`${name} must be a positive number, got ${value}`);
}

/** Stationarity, positivity and the existence of moments, also for parameters that cannot be simulated. */
export function conditions(model: Model, params: Params): Conditions {
  if (!(model instanceof ContinuousModel)) throw new UsageError(`${model.name} is not a continuous model`);
  model.checkValues(params);
  return model.conditions(params);
}

/** Moments of the variance, and of returns over `step`. Undefined where the variance has no second moment. */
export function returnMoments(model: Model, params: Params, step = 1, lags = 10): CogarchMoments | undefined {
  if (!isSymmetricCogarch(model)) throw new UsageError(`${model.name} has no closed form for the moments of returns`);
  requireSize("step", step);
  if (!(Number.isInteger(lags) && lags >= 0 && lags <= MAX_LAGS)) {
    throw new UsageError(`lags must be a whole number from 0 to ${MAX_LAGS}, got ${lags}`);
  }
  model.check(params);
  return cogarchMoments(systemOf(model, params), model.driver(params).absoluteMoment(4), step, lags);
}

/** Moments of σ^δ, which is the variance unless the model has a `delta`: in the long run, or ahead of a known value. */
export function powerMoments(
  model: Model,
  params: Params,
  ahead?: { readonly start: number; readonly horizon: number },
): PowerMoments {
  if (!(model instanceof PowerCogarch)) {
    throw new UsageError("these moments are known for cogarch of order (1,1), gjr-cogarch and aparch-cogarch");
  }
  model.check(params);
  if (!ahead) return model.moments(params);
  requireSize("start", ahead.start);
  requireSize("horizon", ahead.horizon);
  return model.momentsAhead(params, ahead.start, ahead.horizon);
}
