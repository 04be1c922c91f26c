// What the studies of Wee (2017) share. The thesis gives the mean and spread of each estimate over 1,000 paths.

import { fit } from "../dist/estimators/fit.js";
import { mean } from "../dist/numerics/sample.js";
import { near, note } from "./checks.js";
import { estimatesOf, standardDeviation } from "./statistics.js";

const PUBLISHED_REPLICATIONS = 1000;

/** Runs `fitOnePath` once for each seed, and gathers what it returns under each key into a list. */
export async function replicate(name, replications, fitOnePath) {
  const lists = {};
  for (let index = 0; index < replications; index++) {
    for (const [key, result] of Object.entries(await fitOnePath(`${name}:${index}`))) {
      lists[key] = [...(lists[key] ?? []), result];
    }
  }
  return lists;
}

/** Parameters only. The filter's draws get a seed of their own, apart from the path's. */
export function estimate(model, series, method, seed, settings = {}) {
  return fit(model, series, { method, settings, seed: `${seed}:fit`, inference: false });
}

export const standardError = (values) => standardDeviation(values) / Math.sqrt(values.length);

/** `published` holds [mean, SD] by parameter. Two means may differ by three standard errors of their difference. */
export function compareMeans(label, fits, published) {
  const spread = Math.sqrt(1 / fits.length + 1 / PUBLISHED_REPLICATIONS);
  return Object.entries(published).map(([name, [centre, deviation]]) =>
    near(`${label}: mean ${name}`, mean(estimatesOf(fits, name)), centre, 3 * deviation * spread),
  );
}

export function convergedRow(label, fits) {
  return note(`${label}: fits that converged`, fits.filter(({ converged }) => converged).length);
}
