import { expect, test } from "vitest";
import { createModel } from "../../../src/models/registry.js";
import { Random } from "../../../src/numerics/random.js";
import { normalCdf } from "../../../src/numerics/special.js";

const M = Math.sqrt(2 / Math.PI);
const START = 3;
const from = (name, params, options = {}) => createModel(name, { mean: "zero", ...options }).recursion(params, START);

function expectSteps(recursion, variances) {
  for (const [k, variance] of variances.entries()) {
    expect((recursion.forecast(k + 1) - recursion.forecast(k)) / variance).toBeCloseTo(1, 7);
    expect((recursion.forecast(k + 0.25) - recursion.forecast(k)) / variance).toBeCloseTo(0.25, 7);
  }
}

function iterate(first, next) {
  const states = [first];
  while (states.length < 40) states.push(next(states.at(-1)));
  return states;
}

test("the long-run variance of Kierkegaard (2000), table 4.12", () => {
  const { longRunVariance } = createModel("garch").properties({ mu: 0, omega: 7.31e-5, alpha: 0.10411, beta: 0.73705 });
  expect(longRunVariance).toBeCloseTo(4.6021e-4, 8);
});

test.each([
  ["garch", { omega: 0.1, alpha: 0.1, beta: 0.8 }, 0.1, 0.9],
  ["igarch", { omega: 0.1, alpha: 0.1, beta: 0.9 }, 0.1, 1],
  ["gjr", { omega: 0.1, alpha: 0.05, gamma: 0.2, beta: 0.8 }, 0.1, 0.95],
  ["ngarch", { omega: 0.1, alpha: 0.1, gamma: 0.5, beta: 0.8 }, 0.1, 0.925],
  ["vgarch", { omega: 0.1, alpha: 0.1, gamma: 0.5, beta: 0.8 }, 0.225, 0.8],
])("%s reverts geometrically", (name, params, intercept, persistence) => {
  expectSteps(
    from(name, params),
    iterate(START, (h) => intercept + persistence * h),
  );
});

test("tgarch and sssh follow the first two moments of the volatility", () => {
  const params = { omega: 0.05, alpha: 0.05, gamma: 0.12, beta: 0.85 };
  const { omega, alpha, gamma, beta } = params;
  const [c1, c2] = [M * (alpha + gamma / 2), alpha ** 2 + alpha * gamma + gamma ** 2 / 2];
  const steps = {
    tgarch: ([s, h]) => [
      omega + (beta + c1) * s,
      omega ** 2 + 2 * omega * (beta + c1) * s + (beta ** 2 + 2 * beta * c1 + c2) * h,
    ],
    sssh: ([s, h]) => [
      omega + c1 + beta * s,
      omega ** 2 + 2 * omega * c1 + c2 + 2 * beta * (omega + c1) * s + beta ** 2 * h,
    ],
  };
  for (const [name, step] of Object.entries(steps)) {
    expectSteps(
      from(name, params),
      iterate([Math.sqrt(START), START], step).map(([, h]) => h),
    );
  }
});

test("Gaussian egarch matches its closed form", () => {
  const params = { omega: -0.02, alpha: 0.3, gamma: -0.15, beta: 0.93 };
  const half = (slope) => Math.exp(slope ** 2 / 2) * normalCdf(slope);
  const step = ([logMean, product, weight]) => {
    const [size, sign] = [params.alpha * weight, params.gamma * weight];
    const factor = Math.exp(-size * M) * (half(size + sign) + half(size - sign));
    return [params.omega + params.beta * logMean, product * factor, weight * params.beta];
  };
  const states = iterate([Math.log(START), 1, 1], step);
  expectSteps(
    from("egarch", params),
    states.map(([logMean, product]) => Math.exp(logMean) * product),
  );
});

test("egarch with t errors has no long-run variance, but a finite forecast", () => {
  const params = { omega: 0, alpha: 0.2, gamma: -0.1, beta: 0.95, nu: 5 };
  expect(createModel("egarch", { dist: "t", mean: "zero" }).properties(params).longRunVariance).toBeUndefined();
  const ratio = from("egarch", params, { dist: "t" }).forecast(30) / from("egarch", params).forecast(30);
  expect(ratio).toBeGreaterThan(1);
  expect(ratio).toBeLessThan(1.1);
});

test("aparch claims no long-run variance where its level has no variance, unless delta is 2", () => {
  const longRun = (alpha, delta) =>
    createModel("aparch").properties({ mu: 0, omega: 0.04, alpha, gamma: 0, beta: 0.6, delta }).longRunVariance;
  expect(longRun(0.29, 2.6)).toBeUndefined();
  expect(longRun(0.39, 2)).toBeCloseTo(4, 8);
});

test.each([
  [0.8, 0.1],
  [1.33, 0.1],
  [2.6, 0.05],
])("aparch at delta %d, with no closed form, forecasts what is simulated", (delta, alpha) => {
  const recursion = from("aparch", { omega: 0.04, alpha, gamma: 0.45, beta: 0.8, delta });
  const [expected, random, start] = [recursion.forecast(25), new Random("aparch"), recursion.state.slice()];
  let total = 0;
  for (let path = 0; path < 15_000; path++) {
    recursion.state.set(start);
    for (let step = 0; step < 25; step++) {
      total += recursion.volatility() ** 2;
      recursion.update(recursion.volatility() * random.normal(), 1);
    }
  }
  expect(Math.abs(total / 15_000 / expected - 1)).toBeLessThan(0.02);
});

test.each([
  ["garch", 0.89999],
  ["igarch", 0.9],
])("a higher-order %s extrapolates a distant horizon", (name, beta) => {
  const padded = from(name, { omega: 0.1, alpha1: 0.1, alpha2: 0, beta }, { q: 2 });
  expect(padded.forecast(1e6) / from(name, { omega: 0.1, alpha: 0.1, beta }).forecast(1e6)).toBeCloseTo(1, 4);
});

test("one wild print does not stay with egarch for long", () => {
  const recursion = from("egarch", { omega: 0, alpha: 0.2, gamma: -0.1, beta: 0.95 });
  recursion.update(-1e4, 1);
  for (let step = 0; step < 60; step++) recursion.update(step % 2 ? 1 : -1, 1);
  expect(recursion.forecast(1)).toBeLessThan(2);
});
