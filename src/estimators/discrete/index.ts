import type { Estimator } from "../estimator.js";
import { ml } from "./ml.js";

export const discreteEstimators: readonly Estimator[] = [ml];
