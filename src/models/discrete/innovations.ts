import type { Random } from "../../numerics/random.js";
import { gammaln, LOG_TWO_PI } from "../../numerics/special.js";

/** The law of z = ε/σ. Each is symmetric, with unit variance. */
export interface Innovation {
  /** False if E exp(b|z|) can be infinite. */
  readonly thinTailed: boolean;
  logDensity(z: number): number;
  /** E|z|^power, which may be infinite. */
  absoluteMoment(power: number): number;
  draw(random: Random): number;
}

export const MEAN_ABSOLUTE_NORMAL = Math.sqrt(2 / Math.PI);

export const normal: Innovation = {
  thinTailed: true,
  logDensity: (z) => -(LOG_TWO_PI + z * z) / 2,
  absoluteMoment: (power) => Math.exp((power / 2) * Math.LN2 + gammaln((power + 1) / 2)) / Math.sqrt(Math.PI),
  draw: (random) => random.normal(),
};

export function student(nu: number): Innovation {
  const constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - Math.log(Math.PI * (nu - 2)) / 2;
  return {
    thinTailed: false,
    logDensity: (z) => constant - ((nu + 1) / 2) * Math.log1p((z * z) / (nu - 2)),
    absoluteMoment(power) {
      if (power >= nu) return Infinity;
      const gammas = gammaln((power + 1) / 2) + gammaln((nu - power) / 2) - gammaln(nu / 2);
      return ((nu - 2) ** (power / 2) * Math.exp(gammas)) / Math.sqrt(Math.PI);
    },
    draw: (random) => random.normal() * Math.sqrt((nu - 2) / (2 * random.gamma(nu / 2))),
  };
}

/** The generalised error law, with density in proportion to exp(−|z/width|^ν): normal at ν = 2, Laplace at 1. */
export function generalisedError(nu: number): Innovation {
  const logGamma = gammaln(1 / nu);
  const width = Math.exp((logGamma - gammaln(3 / nu)) / 2);
  const constant = Math.log(nu / (2 * width)) - logGamma;
  return {
    thinTailed: nu > 1,
    logDensity: (z) => constant - Math.exp(nu * Math.log(Math.abs(z / width))),
    absoluteMoment: (power) => width ** power * Math.exp(gammaln((power + 1) / nu) - logGamma),
    draw: (random) => (random.uniform() < 0.5 ? -width : width) * random.gamma(1 / nu) ** (1 / nu),
  };
}
