import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { autocovariances, stabilityMargin } from "../../../src/models/discrete/autoregression.js";
import { EMBEDDINGS } from "../../../src/models/discrete/families/augmented.js";
import { generalisedError, normal, student } from "../../../src/models/discrete/innovations.js";
import { Quadrature } from "../../../src/models/discrete/quadrature.js";
import { createModel } from "../../../src/models/registry.js";
import { simulate } from "../../../src/models/simulate.js";
import { Random } from "../../../src/numerics/random.js";
import { mean } from "../../../src/numerics/sample.js";
import { plainExamples } from "../examples.js";

const M = Math.sqrt(2 / Math.PI);
const fall = (x) => Math.max(0, -x);

/** The next variance as the papers write it, from the residual e and the volatility s. */
const TEXTBOOK = {
  arch: (p, e) => p.omega + p.alpha * e ** 2,
  garch: (p, e, s) => p.omega + p.alpha * e ** 2 + p.beta * s ** 2,
  igarch: (p, e, s) => p.omega + p.alpha * e ** 2 + (1 - p.alpha) * s ** 2,
  gjr: (p, e, s) => p.omega + p.alpha * e ** 2 + p.gamma * fall(e) ** 2 + p.beta * s ** 2,
  ngarch: (p, e, s) => p.omega + p.alpha * (e - p.gamma * s) ** 2 + p.beta * s ** 2,
  vgarch: (p, e, s) => p.omega + p.alpha * (e / s - p.gamma) ** 2 + p.beta * s ** 2,
  tgarch: (p, e, s) => (p.omega + p.alpha * Math.abs(e) + p.gamma * fall(e) + p.beta * s) ** 2,
  sssh: (p, e, s) => (p.omega + p.alpha * Math.abs(e / s) + p.gamma * fall(e / s) + p.beta * s) ** 2,
  egarch: (p, e, s) => Math.exp(p.omega + p.alpha * (Math.abs(e / s) - M) + (p.gamma * e) / s) * s ** (2 * p.beta),
  "log-garch": (p, e, s) => Math.exp(p.omega) * (e * e) ** p.alpha * s ** (2 * p.beta),
  aparch: (p, e, s) =>
    (p.omega + p.alpha * (Math.abs(e) - p.gamma * e) ** p.delta + p.beta * s ** p.delta) ** (2 / p.delta),
};

test.each(plainExamples)("$label follows its textbook equation", ({ model, params }) => {
  const { returns, variances } = simulate(model, params, { n: 50 });
  const recursion = model.recursion(params, variances[0]);
  for (let t = 1; t < 50; t++) {
    const expected = TEXTBOOK[model.name](params, returns[t - 1] - params.mu, Math.sqrt(variances[t - 1]));
    recursion.update(returns[t - 1], 1);
    expect([variances[t], recursion.forecast(1)]).toEqual([expect.closeTo(expected, 9), expect.closeTo(expected, 9)]);
  }
});

test("p counts lags of the variance and q those of the returns", () => {
  const params = { omega: 0.1, alpha1: 0.05, alpha2: 0.1, alpha3: 0.02, beta1: 0.4, beta2: 0.3 };
  const { returns: e, variances: h } = simulate(createModel("garch", { p: 2, q: 3, mean: "zero" }), params, { n: 4 });
  expect(h[3]).toBeCloseTo(0.1 + 0.05 * e[2] ** 2 + 0.1 * e[1] ** 2 + 0.02 * e[0] ** 2 + 0.4 * h[2] + 0.3 * h[1], 12);
});

test.each(plainExamples.filter(({ model }) => model.name in EMBEDDINGS))(
  "augmented nests $label",
  ({ model, params }) => {
    const nested = simulate(model, params, { n: 200 });
    const { variances } = simulate(
      createModel("augmented"),
      { ...params, ...EMBEDDINGS[model.name](params, M) },
      { n: 200 },
    );
    for (const [t, variance] of variances.entries()) expect(variance).toBeCloseTo(nested.variances[t], 10);
  },
);

test("GARCH(1,1) has the kurtosis and autocorrelation of Kierkegaard (2000), section 3.3.2", () => {
  const [alpha, beta] = [0.1, 0.7];
  const { returns } = simulate(createModel("garch"), { mu: 0, omega: 0.2, alpha, beta }, { n: 400_000 });
  const squares = returns.map((value) => value * value);
  const [second, fourth] = [mean(squares), mean(squares.map((value) => value * value))];
  const lagged = mean(squares.subarray(1).map((value, t) => value * squares[t]));
  expect(fourth / second ** 2).toBeCloseTo(
    3 + (6 * alpha ** 2) / (1 - beta ** 2 - 2 * alpha * beta - 3 * alpha ** 2),
    1,
  );
  const correlation = (alpha * (1 - alpha * beta - beta ** 2)) / (1 - 2 * alpha * beta - beta ** 2);
  expect(Math.abs((lagged - second ** 2) / (fourth - second ** 2) - correlation)).toBeLessThan(0.01);
});

describe.each([
  ["normal", normal],
  ["t(3.5)", student(3.5)],
  ["t(200)", student(200)],
  ["GED(0.7)", generalisedError(0.7)],
  ["GED(3)", generalisedError(3)],
])("the %s law", (_, law) => {
  test("has unit mass and variance, and the moments of its density", () => {
    let mass = 0;
    for (let x = -20; x < 10; x += 0.01) mass += 0.02 * Math.exp(x + law.logDensity(Math.exp(x)));
    expect(mass).toBeCloseTo(1, 6);
    expect(law.absoluteMoment(2)).toBeCloseTo(1, 10);
    for (const power of [0.5, 1, 2]) {
      expect(new Quadrature(law).mean((z) => Math.abs(z) ** power)).toBeCloseTo(law.absoluteMoment(power), 7);
    }
  });

  test("is the law of its draws", () => {
    const random = new Random("law");
    const draws = new Float64Array(40_000).map(() => law.draw(random));
    expect(Math.abs(mean(draws))).toBeLessThan(0.02);
    expect(Math.abs(mean(draws.map(Math.abs)) - law.absoluteMoment(1))).toBeLessThan(0.015);
  });
});

test("an AR(2) is stable inside its triangle, and has the Yule-Walker autocovariances there", () => {
  const coefficient = fc.integer({ min: -250, max: 250 }).map((value) => value / 101.3);
  const property = fc.property(coefficient, coefficient, (first, second) => {
    const stable = Math.abs(second) < 1 && Math.abs(first) < 1 - second;
    expect(stabilityMargin([first, second]) > 0).toBe(stable);
    if (!stable) return;
    const [variance, atOne, atTwo] = autocovariances([first, second]);
    expect(atOne / variance).toBeCloseTo(first / (1 - second), 9);
    expect(variance - first * atOne - second * atTwo).toBeCloseTo(1, 9);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

const GARCH = { mu: 0, omega: 0.1, alpha: 0.1, beta: 0.8 };

test.each([
  ["garch", {}, { omega: 0 }, "omega must be positive, got 0"],
  ["garch", {}, { alpha: -0.1 }, "alpha must not be negative"],
  ["garch", {}, { beta: 0.95 }, "not stationary: the persistence must be below 1, but is 1.05"],
  ["garch", { dist: "t" }, { nu: 2 }, "nu must be above 2"],
  ["garch", { mean: "ar", arOrder: 2 }, { ar1: 0.6, ar2: 0.5 }, "not stationary: the ar coefficients"],
  ["garch", { mean: "arma" }, { ar1: 0.5, ma1: 1 }, "ma1 must lie strictly between -1 and 1"],
  ["igarch", {}, {}, "alpha and beta to sum to 1, got 0.9"],
  ["gjr", {}, { gamma: -0.2 }, "alpha + gamma must not be negative"],
  ["gjr", {}, { gamma: 0.3 }, "but is 1.05"],
  ["sssh", {}, { gamma: 0, omega: -0.1 }, "omega is too low"],
  ["egarch", {}, { gamma: 0, beta: -1 }, "not stationary"],
  ["aparch", {}, { gamma: 1.2, delta: 1 }, "gamma must lie between -1 and 1"],
  ["aparch", { dist: "t" }, { gamma: 0, delta: 3, nu: 2.5 }, "not stationary"],
])("%s %j refuses %j", (name, options, change, message) => {
  expect(() => createModel(name, options).check({ ...GARCH, ...change })).toThrow(message);
});

test.each([
  ["arch", { p: 1 }, "its order is q"],
  ["garch", { q: 0 }, "impossible order"],
  ["igarch", { p: 0 }, "impossible order"],
  ["augmented", { p: 2 }, "p = q = 1"],
  ["garch", { mean: "zero", arOrder: 2 }, "needs mean ar or arma"],
  ["garch", { dist: "cauchy" }, "unknown dist"],
  ["garch", { driver: "variance-gamma" }, "takes no driver"],
  ["garch", { regressors: ["x", "x"] }, "given twice"],
  ["log-garch", { mean: "in-mean-log" }, "takes no mean"],
])("%s refuses the options %j", (name, options, message) => {
  expect(() => createModel(name, options)).toThrow(message);
});
