import { reversionRate } from "../../models/continuous/equations.js";
import { type Axis, logAxis, type SearchSpace } from "./search-space.js";

/** Near ±1 the likelihood is flat in γ, and a search would not end. */
export const ASYMMETRY_AXIS: Axis = { name: "gamma", lower: -0.99, upper: 0.99 };
/** The long-run variance, as a multiple of the sample's. */
export const LEVEL_RANGE = [1e-4, 1e4] as const;

/** Rates per mean gap, from a memory of a hundred samples to none at all. */
export function rateRange(count: number): readonly [number, number] {
  return [0.01 / count, 10];
}

/** COGARCH(1,1) as (ln m, ln κ, ln φ), where m = β/κ is the long-run variance; then γ if it is `asymmetric`. */
export function firstOrderSpace(count: number, asymmetric: boolean): SearchSpace {
  const rates = rateRange(count);
  const axes = [logAxis("beta", ...LEVEL_RANGE), logAxis("eta", ...rates), logAxis("phi", ...rates)];
  const withGamma = (point: number[], gamma = 0) => (asymmetric ? [...point, gamma] : point);
  return {
    axes: asymmetric ? [...axes, ASYMMETRY_AXIS] : axes,
    starts: [0.001, 0.01, 0.1].flatMap((kappa) =>
      [0.5, 3].map((ratio) => withGamma([1, kappa, ratio * kappa].map(Math.log))),
    ),
    toParams([logLevel, logKappa, logPhi, gamma = 0]) {
      const kappa = Math.exp(logKappa);
      const phi = Math.exp(logPhi);
      const eta = kappa + phi * (1 + gamma * gamma);
      return { beta: Math.exp(logLevel) * kappa, eta, phi, ...(asymmetric && { gamma }) };
    },
    toPoint({ beta, eta, phi, gamma }) {
      const kappa = Math.max(reversionRate(eta, phi, gamma), rates[0]);
      return withGamma([beta / kappa, kappa, phi].map(Math.log), gamma);
    },
  };
}

/** Adds the variance of a noise on each return, as a last axis. */
export function withNoise(space: SearchSpace): SearchSpace {
  const start = Math.log(0.1);
  return {
    axes: [...space.axes, logAxis("noise", 1e-8, 10)],
    starts: space.starts.map((point) => [...point, start]),
    toParams: (point) => ({ ...space.toParams(point.slice(0, -1)), noise: Math.exp(point[point.length - 1]) }),
    toPoint: (params) => [...space.toPoint(params), start],
  };
}
