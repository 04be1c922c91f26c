import { gammaln } from "../../numerics/special.js";

/** Ties the variance h to the level that an equation moves: h itself, σ, σ^δ or ln h. */
export interface Link {
  /** Levels are kept in this range, so that no input makes the variance zero or infinite. */
  readonly lowest: number;
  readonly highest: number;
  level(variance: number): number;
  volatility(level: number): number;
  /** E h, where the level has this mean and this variance. */
  expectedVariance(mean: number, spread: number): number;
}

export const MAX_LOG_VARIANCE = 300;

/** The level is σ^power. */
export function powerLink(power: number): Link {
  const highest = Math.exp((MAX_LOG_VARIANCE * power) / 2);
  return {
    lowest: 1 / highest,
    highest,
    level: (variance) => variance ** (power / 2),
    volatility: (level) => level ** (1 / power),
    expectedVariance: (mean, spread) => mean ** (2 / power) * momentRatio(2 / power, spread / mean / mean),
  };
}

export const varianceLink: Link = { ...powerLink(2), volatility: Math.sqrt, expectedVariance: (mean) => mean };

export const volatilityLink: Link = {
  ...powerLink(1),
  volatility: (level) => level,
  expectedVariance: (mean, spread) => mean * mean + spread,
};

export const logLink: Link = {
  lowest: -MAX_LOG_VARIANCE,
  highest: MAX_LOG_VARIANCE,
  level: Math.log,
  volatility: (level) => Math.exp(level / 2),
  expectedVariance: (mean, spread) => Math.exp(mean + spread / 2),
};

/** Duan's link, h = |ξφ − ξ + 1|^(1/ξ), which tends to exp(φ − 1) as ξ falls to 0. */
export function boxCoxLink(xi: number): Link {
  // Each of the two forms loses its digits at the other end of ξ's range.
  const level = (logVariance: number) =>
    xi < 0.5 ? 1 + boxCoxOfLog(logVariance, xi) : (Math.exp(xi * logVariance) - (1 - xi)) / xi;
  const logVariance = (phi: number) => {
    if (xi === 0) return phi - 1;
    const excess = xi * (phi - 1);
    return (xi < 0.5 && excess > -1 ? Math.log1p(excess) : Math.log(Math.abs(xi * phi + (1 - xi)))) / xi;
  };
  const highest = level(MAX_LOG_VARIANCE);
  return {
    lowest: -highest,
    highest,
    level: (variance) => level(Math.log(variance)),
    volatility: (phi) => Math.exp(Math.min(Math.max(logVariance(phi), -MAX_LOG_VARIANCE), MAX_LOG_VARIANCE) / 2),
    expectedVariance(mean, spread) {
      if (xi < 1e-9) return logLink.expectedVariance(mean - 1, spread);
      return Math.exp(logVariance(mean)) * momentRatio(1 / xi, spread * (xi / (xi * mean + (1 - xi))) ** 2);
    },
  };
}

/** (x^power − 1)/power, from ln x. */
export function boxCoxOfLog(logarithm: number, power: number): number {
  return power === 0 ? logarithm : Math.expm1(power * logarithm) / power;
}

/**
 * E x^order / (E x)^order, given Var x / (E x)². Exact at orders 1 and 2. Elsewhere x is taken to be inverse gamma,
 * as it is in the stationary diffusion limit.
 */
function momentRatio(order: number, relativeSpread: number): number {
  if (relativeSpread < 1e-6) return Math.exp((order * (order - 1) * relativeSpread) / 2);
  const matched = 2 + 1 / relativeSpread;
  const shape = order > 2 ? Math.max(matched, 1.5 * order - 1) : matched;
  return Math.exp(order * Math.log(shape - 1) + gammaln(shape - order) - gammaln(shape));
}
