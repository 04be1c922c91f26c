// What the studies of Granzer (2013) share. The thesis gives each estimate's mean and squared error over 900 paths.
import { fit, InputError } from "../dist/index.js";
import { mean, quantiles } from "../dist/numerics/sample.js";
import { near } from "./checks.js";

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

export const valuesOf = (fits, name) => fits.map(({ params }) => params[name]);

/** Two means may differ by three standard errors of their difference, or by the share `slack` if that is more. */
export function compareMeans(label, fits, { means, replications, squaredErrors, slack = 0 }) {
  return means.map((expected, index) => {
    const error = Math.sqrt(squaredErrors[index] * (1 / fits.length + 1 / replications));
    const tolerance = Math.max(3 * error, slack * expected);
    return near(`${label}: mean ${NAMES[index]}`, mean(valuesOf(fits, NAMES[index])), expected, tolerance);
  });
}

/** The same for medians, with the spread taken from our own estimates. */
export function compareMedians(label, fits, medians, replications) {
  return Object.entries(medians).map(([name, expected]) => {
    const values = valuesOf(fits, name);
    const [lower, middle, upper] = quantiles(values, [0.25, 0.5, 0.75]);
    const error = MEDIAN_ERROR * (upper - lower) * Math.sqrt(1 / fits.length + 1 / replications);
    return near(`${label}: median ${name}`, middle, expected, 3 * error);
  });
}
