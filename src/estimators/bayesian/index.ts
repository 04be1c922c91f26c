import type { Estimator } from "../estimator.js";

export const bayesianEstimators: readonly Estimator[] = [];
