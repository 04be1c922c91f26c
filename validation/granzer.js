// What the studies of Granzer (2013) share. The thesis gives each estimate's mean and squared error over 900 paths.

import { fit, InputError } from "../dist/index.js";
import { Random } from "../dist/numerics/random.js";
import { mean, quantiles } from "../dist/numerics/sample.js";
import { near } from "./checks.js";
import { estimatesOf } from "./statistics.js";

/** √n times the standard error of a median, in interquartile ranges of a normal sample. */
const MEDIAN_ERROR = 0.93;

export const PUBLISHED_REPLICATIONS = 900;
export const TRUTH_A = { beta: 1, eta: 0.06, phi: 0.0425 };
export const TRUTH_B = { beta: 0.05, eta: 0.06, phi: 0.04 };
export const TRUTH_C = { beta: 0.04, eta: 0.053, phi: 0.038 };
const NAMES = ["beta", "eta", "phi", "gamma"];

/** One fit for each path, leaving out the paths that the method refuses. */
export async function fitPaths(model, replications, drawPath, request) {
  const fits = [];
  for (let seed = 0; seed < replications; seed++) {
    try {
      fits.push(await fit(model, drawPath(seed), { inference: false, ...request }));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
  return fits;
}

/** Two means may differ by three standard errors of their difference, or by the share `slack` if that is more. */
export function compareMeans(label, fits, { means, replications, squaredErrors, slack = 0 }) {
  return means.map((expected, index) => {
    const error = Math.sqrt(squaredErrors[index] * (1 / fits.length + 1 / replications));
    const tolerance = Math.max(3 * error, slack * expected);
    return near(`${label}: mean ${NAMES[index]}`, mean(estimatesOf(fits, NAMES[index])), expected, tolerance);
  });
}

/** The same for medians, with the spread taken from our own estimates. */
export function compareMedians(label, fits, medians, replications) {
  return Object.entries(medians).map(([name, expected]) => {
    const values = estimatesOf(fits, name);
    const [lower, middle, upper] = quantiles(values, [0.25, 0.5, 0.75]);
    const error = MEDIAN_ERROR * (upper - lower) * Math.sqrt(1 / fits.length + 1 / replications);
    return near(`${label}: median ${name}`, middle, expected, 3 * error);
  });
}

/**
 * The simulator behind the published tables, defects included: a jump reaches the variance two jumps late, and under
 * GJR its sign weighs the whole state rather than that one jump.
 */
export function thesisPath({ beta, eta, phi, gamma = 0 }, { n, gaps }, seed) {
  const random = new Random(seed);
  let [state, variance, lastSize] = [0, beta / eta, 0];
  const jump = (wait) => {
    const size = random.normal();
    const move = Math.sqrt(variance) * size;
    const shock = variance * lastSize ** 2;
    variance = beta / eta + phi * (1 - gamma * Math.sign(lastSize)) ** 2 * state;
    state = state * (1 - eta * wait) + shock;
    lastSize = size;
    return move;
  };
  const draw = () => (gaps === "jumps" ? random.exponential() : gaps[Math.floor(random.uniform() * gaps.length)]);
  const drawn = Float64Array.from({ length: n }, draw);
  if (gaps === "jumps") return { gaps: drawn, returns: drawn.map(jump) };
  let wait = random.exponential();
  let elapsed = 0;
  const returns = drawn.map((gap) => {
    let sum = 0;
    for (elapsed += gap; wait <= elapsed; wait = random.exponential()) {
      elapsed -= wait;
      sum += jump(wait);
    }
    return sum;
  });
  return { gaps: drawn, returns };
}
