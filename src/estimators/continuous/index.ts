import type { Estimator } from "../estimator.js";
import { gmm } from "./gmm.js";
import { jumpMl } from "./jump-ml.js";
import { moments } from "./moments.js";
import { firstOrderPml, higherOrderPml } from "./pml.js";

export const continuousEstimators: readonly Estimator[] = [firstOrderPml, higherOrderPml, jumpMl, moments, gmm];
