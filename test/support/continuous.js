import { expect } from "vitest";
import { mean, variance } from "../../src/numerics/sample.js";

/** The three COGARCH(1,1) truths of Granzer (2013), section 3.3. */
export const TRUTH_A = { beta: 1, eta: 0.06, phi: 0.0425 };
export const TRUTH_B = { beta: 0.05, eta: 0.06, phi: 0.04 };
export const TRUTH_C = { beta: 0.04, eta: 0.053, phi: 0.038 };
/** The COGARCH(1,2) of Iacus, Mercuri and Rroji, section 6.2. */
export const TRUTH_12 = { a0: 0.5, a1: 0.1, b1: 1.5, b2: 0.5 };
/** Rates 0.05 and 1, each with 0.35 of the feedback. */
export const TRUTH_22 = { a0: 0.3, a1: 0.035, a2: 0.3675, b1: 1.05, b2: 0.05 };

const BATCHES = 50;

/**
 * The mean of `values` lies within four standard errors of `expected`. Errors come from batches, so values may be
 * dependent. They must also be below `precision` times the expected size, or the comparison would show nothing.
 */
export function expectMean(values, expected, precision = 0.03) {
  const size = Math.floor(values.length / BATCHES);
  const means = Float64Array.from({ length: BATCHES }, (_, batch) =>
    mean(values.slice(batch * size, (batch + 1) * size)),
  );
  const error = Math.sqrt(variance(means) / BATCHES);
  expect(Math.abs(mean(means) - expected), `${mean(means)} against ${expected}`).toBeLessThan(4 * error);
  expect(error).toBeLessThan(precision * (Math.abs(expected) || 1));
}

/** Each expected value is met to a relative `tolerance`. */
export function expectClose(actual, expected, tolerance) {
  for (const [name, value] of Object.entries(expected)) {
    const miss = Math.abs(actual[name] - value);
    expect(miss, `${name}: ${actual[name]} against ${value}`).toBeLessThanOrEqual(tolerance * Math.abs(value));
  }
}

/** A clean fit, within four of its own standard errors of the truth, and with errors small enough to mean something. */
export function expectRecovery(result, truth, precision = 0.3) {
  expect(result).toMatchObject({ converged: true, onBound: [] });
  for (const [name, value] of Object.entries(truth)) {
    const [estimate, error] = [result.params[name], result.standardErrors[name]];
    expect(Math.abs(estimate - value), `${name}: ${estimate} ± ${error} against ${value}`).toBeLessThan(4 * error);
    expect(error, `error of ${name}`).toBeLessThan(precision * Math.abs(value));
  }
}
