import type { Estimator } from "../estimator.js";
import { firstOrderPml } from "./pml.js";

export const continuousEstimators: readonly Estimator[] = [firstOrderPml];
