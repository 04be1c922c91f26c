export { minimizeBfgs } from "./optimize/bfgs.js";
export { hessianFromGradient, numericalGradient } from "./optimize/differences.js";
export { minimizeNelderMead } from "./optimize/nelder-mead.js";
export type { Minimum, Objective, ObjectiveWithGradient } from "./optimize/objective.js";
