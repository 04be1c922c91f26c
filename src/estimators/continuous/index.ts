import type { Estimator } from "../estimator.js";

export const continuousEstimators: readonly Estimator[] = [];
