/**
 * The blend's inputs, by position. Most are the log of a fast mean over its slow one, which cancels the units and most
 * of the bid-ask bounce. Each filter's log forecast over the slow level follows these.
 */
export const FEATURES = [
  "intercept",
  "fineFast",
  "fineMedium",
  "ticksFast",
  "ticksMedium",
  "movesFast",
  "movesMedium",
  "trendSize",
  "trendSign",
  "pattern",
  "patternSlope",
  "afterOpen",
  "onTheHalfHour",
] as const;

export type FeatureName = (typeof FEATURES)[number];

export const FEATURE = Object.fromEntries(FEATURES.map((name, at) => [name, at])) as Record<FeatureName, number>;

/** Keeps the log finite when a fast mean is zero, and damps the noise of a quiet spell. */
const RATIO_FLOOR = 0.15;
const RATIO_LIMIT = 1000;

export function logRatio(ratio: number): number {
  return Math.log((Math.min(ratio, RATIO_LIMIT) + RATIO_FLOOR) / (1 + RATIO_FLOOR));
}
