import type { Estimator } from "../estimator.js";

export const discreteEstimators: readonly Estimator[] = [];
