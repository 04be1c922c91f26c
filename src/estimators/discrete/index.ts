import type { Estimator } from "../estimator.js";
import { limit } from "./limit.js";
import { ml } from "./ml.js";
import { rpem, rplr } from "./recursive.js";

export const discreteEstimators: readonly Estimator[] = [ml, rplr, rpem, limit];
