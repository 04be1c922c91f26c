import type { Estimator } from "../estimator.js";
import { cogarchSmc } from "./cogarch-smc.js";
import { garchSmc } from "./garch-smc.js";
import { switchingCollapsing, switchingSmc } from "./switching.js";
import { weakGarch } from "./weak.js";

export const particleEstimators: readonly Estimator[] = [
  garchSmc,
  weakGarch,
  cogarchSmc,
  switchingCollapsing,
  switchingSmc,
];
