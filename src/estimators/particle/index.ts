import type { Estimator } from "../estimator.js";

export const particleEstimators: readonly Estimator[] = [];
