import type { Model } from "../models/model.js";
import { UsageError } from "../protocol/errors.js";
import { bayesianEstimators } from "./bayesian/index.js";
import { continuousEstimators } from "./continuous/index.js";
import { discreteEstimators } from "./discrete/index.js";
import type { Estimator } from "./estimator.js";
import { particleEstimators } from "./particle/index.js";

const estimators = [...discreteEstimators, ...continuousEstimators, ...particleEstimators, ...bayesianEstimators];

/** The first is the model's default. */
export function estimatorsFor(model: Model): Estimator[] {
  return estimators.filter((estimator) => estimator.suits(model));
}

export function methodForMissingValues(model: Model): string | undefined {
  return estimatorsFor(model).find((estimator) => estimator.acceptsMissingValues)?.method;
}

export function findEstimator(model: Model, method?: string): Estimator {
  const suited = estimatorsFor(model);
  const found = suited.find((estimator) => method === undefined || estimator.method === method);
  if (found) return found;
  if (suited.length === 0) throw new UsageError(`${model.name} can be simulated, but no method fits it as given`);
  const methods = suited.map((estimator) => estimator.method).join(", ");
  throw new UsageError(`method "${method}" does not suit ${model.name} as given; use one of ${methods}`);
}
