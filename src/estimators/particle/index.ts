import type { Estimator } from "../estimator.js";
import { cogarchSmc } from "./cogarch-smc.js";
import { switchingCollapsing, switchingSmc } from "./switching.js";

export const particleEstimators: readonly Estimator[] = [cogarchSmc, switchingCollapsing, switchingSmc];
