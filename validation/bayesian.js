// What the Bayesian studies share.
import { createModel, fit, simulate } from "../dist/index.js";
import { Random } from "../dist/numerics/random.js";

export const garch = createModel("garch", { mean: "zero" });
export const cogarch = createModel("cogarch");

/** The design of Marín et al. (2015). */
export const GARCH_TRUTH = { omega: 3, alpha: 0.7, beta: 0.1 };
export const garchPath = (seed) => simulate(garch, GARCH_TRUTH, { n: 1000, seed });

/** On this thread, so that a study's CPU time is the sampler's own. */
export const sample = (model, series, method, seed, settings = {}) =>
  fit(model, series, { method, seed: `${seed}:fit`, settings: { threads: 0, ...settings } });

/** Days from one price to the next, in the proportions of two years of trading. */
const GAPS = [396, 7, 99, 6].flatMap((count, index) => Array(count).fill(index + 1));

/** Normal returns with the variances of Maller's recursion: data for which the pseudo-likelihood is exact. */
export function pseudoCogarchPath({ beta, eta, phi }, n, seed) {
  const random = new Random(seed);
  const reversion = eta - phi;
  const level = beta / reversion;
  const gaps = new Float64Array(n).map(() => GAPS[Math.floor(random.uniform() * GAPS.length)]);
  let variance = level;
  const returns = gaps.map((gap) => {
    const expected = level * gap - ((variance - level) * Math.expm1(-reversion * gap)) / reversion;
    const value = Math.sqrt(expected) * random.normal();
    variance = beta * gap + Math.exp(-eta * gap) * (variance + phi * value * value);
    return value;
  });
  return { returns, gaps };
}

/** Awaits each in turn. */
export async function repeat(count, run) {
  const results = [];
  for (let index = 0; index < count; index++) results.push(await run(index));
  return results;
}
