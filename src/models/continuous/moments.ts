import { UsageError } from "../../protocol/errors.js";
import type { Model, Params } from "../model.js";
import { Cogarch } from "./first-order.js";
import { HigherOrderCogarch } from "./higher-order.js";
import { type CogarchMoments, type CogarchSystem, cogarchMoments } from "./system.js";

const MAX_LAGS = 100_000;

/** The moments of returns are known in closed form only without asymmetry. */
export function isSymmetricCogarch(model: Model): model is Cogarch | HigherOrderCogarch {
  return model instanceof HigherOrderCogarch || (model instanceof Cogarch && !model.equationNames.includes("gamma"));
}

/** A symmetric COGARCH of any order, in the form of order (p,q). */
export function systemOf(model: Model, params: Params): CogarchSystem {
  if (model instanceof HigherOrderCogarch) return model.system(params);
  return { floor: params.beta / params.eta, numerator: [params.phi], denominator: [params.eta] };
}

/** Moments of the variance, and of returns over `step`. Undefined where the variance has no second moment. */
export function returnMoments(model: Model, params: Params, step = 1, lags = 10): CogarchMoments | undefined {
  if (!isSymmetricCogarch(model)) throw new UsageError(`${model.name} has no closed form for the moments of returns`);
  if (!(step > 0 && Number.isFinite(step))) throw new UsageError(`step must be a positive number, got ${step}`);
  if (!(Number.isInteger(lags) && lags >= 0 && lags <= MAX_LAGS)) {
    throw new UsageError(`lags must be a whole number from 0 to ${MAX_LAGS}, got ${lags}`);
  }
  model.check(params);
  return cogarchMoments(systemOf(model, params), model.driver(params).absoluteMoment(4), step, lags);
}
