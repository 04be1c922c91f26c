import { FEATURES, type FeatureName } from "./features.js";

/** The horizons, in samples, at which the prior is given. */
const PRIOR_STEPS = [1, 5, 30, 120];

/** The weights that every instrument starts from; docs/method.md says how they were set. The filters share theirs. */
const PRIOR_WEIGHTS: Record<FeatureName | "filters", number[]> = {
  intercept: [-0.15, -0.09, -0.01, 0.03],
  fineFast: [0.2, 0.14, 0.06, 0.02],
  fineMedium: [0.3, 0.35, 0.35, 0.3],
  ticksFast: [0.1, 0.1, 0.08, 0.06],
  ticksMedium: [0.04, 0.08, 0.2, 0.2],
  movesFast: [-0.05, -0.04, -0.06, -0.02],
  movesMedium: [0, -0.08, -0.08, -0.08],
  trendSize: [0.32, 0.26, 0.1, 0],
  trendSign: [-0.01, -0.02, -0.03, 0],
  pattern: [0, 0, 0, 0],
  patternSlope: [-0.22, -0.2, -0.15, -0.05],
  afterOpen: [0.35, 0.35, 0.25, 0.1],
  onTheHalfHour: [0.12, 0.17, 0, 0],
  filters: [0.33, 0.33, 0.3, 0.3],
};

/** Interpolated in the log of the horizon. Past the last one given, the present says less and less. */
export function priorWeights(steps: number, filters: number): Float64Array {
  const upper = Math.max(1, PRIOR_STEPS.filter((anchor, at) => anchor < steps && at < PRIOR_STEPS.length - 1).length);
  const [low, high] = [PRIOR_STEPS[upper - 1], PRIOR_STEPS[upper]];
  const share = Math.min(1, Math.log(steps / low) / Math.log(high / low));
  const fade = Math.min(1, high / steps) ** 0.3;
  const at = (weights: number[]) => fade * ((1 - share) * weights[upper - 1] + share * weights[upper]);
  const weights = new Float64Array(FEATURES.length + filters).fill(at(PRIOR_WEIGHTS.filters) / filters);
  weights.set(FEATURES.map((name) => at(PRIOR_WEIGHTS[name])));
  return weights;
}
