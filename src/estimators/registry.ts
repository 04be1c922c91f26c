import type { Model } from "../models/model.js";
import { createModel } from "../models/registry.js";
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
  const subject = `${model.name}${unusualOptions(model)}`;
  if (suited.length === 0) throw new UsageError(`${subject} can be simulated, but no method fits it`);
  const methods = suited.map((estimator) => estimator.method).join(", ");
  const exists = estimators.some((estimator) => estimator.method === method);
  const fault = exists ? `method ${method} does not suit ${subject}` : `unknown method "${method}" for ${subject}`;
  throw new UsageError(`${fault}; use one of ${methods}`);
}

/** Where a method fits the plain model, these are what stands in its way. */
function unusualOptions({ name, options }: Model): string {
  const usual = new Map(Object.entries(createModel(name).options));
  const unusual = Object.entries(options).filter(([option, value]) => value !== usual.get(option));
  return unusual.length > 0 ? ` with ${unusual.map((pair) => pair.join(" ")).join(", ")}` : "";
}
