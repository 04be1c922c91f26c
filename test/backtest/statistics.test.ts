import { expect, test } from "vitest";
import { ewma, har, rollingGarch } from "../../src/backtest/baselines.js";
import { christoffersen, dieboldMariano, kupiec } from "../../src/backtest/significance.js";
import { createModel } from "../../src/models/registry.js";
import { Random } from "../../src/numerics/random.js";
import { mean } from "../../src/numerics/sample.js";

const breachesAt = (length, isBreach) => Array.from({ length }, (_, at) => isBreach(at));

test("Kupiec's statistic matches its closed form", () => {
  // 2 (10 ln 4 + 240 ln(0.96/0.99)), and -2 · 250 ln 0.99.
  expect(
    kupiec(
      breachesAt(250, (at) => at < 10),
      0.01,
    ).statistic,
  ).toBeCloseTo(12.9555, 3);
  expect(
    kupiec(
      breachesAt(250, () => false),
      0.01,
    ),
  ).toEqual({ statistic: expect.closeTo(5.0252, 3), pValue: expect.closeTo(0.025, 3) });
});

test("Christoffersen's test tells clustered breaches from scattered ones", () => {
  expect(
    christoffersen(
      breachesAt(1000, (at) => at % 100 === 50),
      0.01,
    ).pValue,
  ).toBeGreaterThan(0.5);
  expect(
    christoffersen(
      breachesAt(1000, (at) => at >= 500 && at < 510),
      0.01,
    ).pValue,
  ).toBeLessThan(1e-10);
});

test("Diebold-Mariano keeps its size on overlapping losses, and has power", () => {
  const random = new Random(1);
  const rejections = (shift) =>
    mean(
      Array.from({ length: 400 }, () => {
        const shocks = Array.from({ length: 1005 }, () => random.normal());
        const differences = Float64Array.from({ length: 1000 }, (_, at) => shift + mean(shocks.slice(at, at + 6)));
        return Number(dieboldMariano(differences, 5).pValue < 0.05);
      }),
    );
  expect(Math.abs(rejections(0) - 0.05)).toBeLessThan(0.04);
  expect(rejections(-0.15)).toBeGreaterThan(0.95);
});

const params = { omega: 0.03, alpha: 0.1, beta: 0.87 };
const path = createModel("garch", { mean: "zero" }).simulate(params, new Float64Array(4000).fill(1), new Random(2));
const spans = Array.from({ length: 3700 }, (_, at) => ({ first: 240 + at, steps: 1 }));

test.each([
  ["EWMA", ewma, 0.2],
  ["rolling GARCH", rollingGarch, 0.1],
  ["HAR", (returns, some) => har(returns, some, 1), 0.2],
])("%s tracks a GARCH variance without looking ahead", async (_, baseline, tolerance) => {
  const forecasts = await baseline(path.returns, spans);
  const errors = spans.map(({ first }, at) => Math.abs(Math.log(forecasts[at] / path.variances[first])));
  expect(mean(errors.slice(1500))).toBeLessThan(tolerance);
  const otherFuture = path.returns.map((value, at) => (at >= 1240 ? 50 * value : value));
  expect((await baseline(otherFuture, spans)).slice(0, 1001)).toEqual(forecasts.slice(0, 1001));
});
