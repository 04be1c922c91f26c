// Parameter sets from the simulation studies of Wee (2017), and ways to make holes in a path.
import { Random } from "../dist/numerics/random.js";

export const GARCH = { omega: 0.1, alpha: 0.08, beta: 0.9 };
export const COGARCH = { beta: 1, eta: 0.06, phi: 0.0425, lambda: 1 };
export const SWITCHING = {
  mu1: 0.06,
  mu2: -0.09,
  omega1: 0.3,
  alpha1: 0.35,
  beta1: 0.2,
  omega2: 2,
  alpha2: 0.1,
  beta2: 0.6,
  p12: 0.02,
  p21: 0.04,
};

export const steps = (count) => new Float64Array(count).fill(1);

/** Each return is missing with probability `share`. */
export function withMissing(path, share, seed) {
  const random = new Random(`${seed}:missing`);
  return { ...path, returns: path.returns.map((value) => (random.uniform() < share ? Number.NaN : value)) };
}

/** The returns between every `width`-th price. */
export function summed({ returns }, width) {
  const gaps = new Float64Array(Math.floor(returns.length / width)).fill(width);
  const sumAt = (row) => returns.subarray(row * width, (row + 1) * width).reduce((sum, value) => sum + value);
  return { returns: gaps.map((_, row) => sumAt(row)), gaps };
}
