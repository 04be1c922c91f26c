import { FEATURES, type FeatureName } from "./features.js";

/** The horizons, in samples, at which the prior is given. */
export const PRIOR_STEPS = [1, 5, 30, 120];

/**
 * The weights that every instrument starts from: one pooled fit over ten markets, made by `scripts/fit-prior.js`.
 * The filters share theirs equally.
 */
export const PRIOR_WEIGHTS: Record<FeatureName | "filters", number[]> = {
  intercept: [-0.1, -0.08, -0.01, 0],
  fineFast: [0.2, 0.15, 0.05, 0],
  fineMedium: [0.3, 0.3, 0.3, 0.3],
  ticksFast: [0.1, 0.1, 0.03, 0],
  ticksMedium: [0, 0.04, 0.2, 0.2],
  movesFast: [0, 0, 0, 0],
  movesMedium: [0, 0, 0, 0],
  trendSize: [0.27, 0.27, 0.1, 0],
  trendSign: [0, 0, 0, 0],
  pattern: [0, 0, 0, 0],
  patternSlope: [-0.3, -0.3, -0.25, -0.1],
  afterOpen: [0.5, 0.5, 0.4, 0.2],
  onTheHalfHour: [0.17, 0.17, 0, 0],
  filters: [0.3, 0.3, 0.3, 0.3],
};

/** Interpolated in the log of the horizon. */
export function priorWeights(steps: number, filters: number): Float64Array {
  const upper = Math.max(1, PRIOR_STEPS.filter((anchor, at) => anchor < steps && at < PRIOR_STEPS.length - 1).length);
  const [low, high] = [PRIOR_STEPS[upper - 1], PRIOR_STEPS[upper]];
  const share = Math.min(1, Math.log(steps / low) / Math.log(high / low));
  const at = (weights: number[]) => (1 - share) * weights[upper - 1] + share * weights[upper];
  const weights = new Float64Array(FEATURES.length + filters).fill(at(PRIOR_WEIGHTS.filters) / filters);
  weights.set(FEATURES.map((name) => at(PRIOR_WEIGHTS[name])));
  return weights;
}
