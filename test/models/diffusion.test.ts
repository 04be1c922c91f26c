import { describe, expect, test } from "vitest";
import { fromDiffusion, toDiffusion } from "../../src/models/diffusion/maps.js";
import { createModel } from "../../src/models/registry.js";
import { simulate } from "../../src/models/simulate.js";
import { covariance, mean, variance } from "../../src/numerics/sample.js";

const zeroMean = (name) => createModel(name, { mean: "zero" });

// Kierkegaard (2000), tables 5.3 to 5.7. The last rho is printed there multiplied by gamma.
test.each([
  ["tgarch", [1.9743e-4, 0.010112, 0.031797, 0.97082], [0.008427, 0.023428, 0.02233, -0.712], 5e-4],
  ["tgarch", [4.8634e-4, 0.044708, 0.03226, 0.91007], [0.041391, 0.01175, 0.040064, -0.40261], 5e-4],
  ["sssh", [-1.6656e-4, 1.6292e-4, 6.6642e-4, 0.98996], [0.010035, 0.022849, 4.4775e-4, -0.7442], 1e-3],
])("%s %j maps to the published diffusion", (name, [omega, alpha, gamma, beta], expected, tolerance) => {
  const { kappa, theta, eta, rho } = toDiffusion(zeroMean(name), { omega, alpha, gamma, beta }).params;
  for (const [i, value] of [kappa, theta, eta, rho].entries())
    expect(Math.abs(value / expected[i] - 1)).toBeLessThan(tolerance);
});

describe.each([
  ["garch", { mu: 0.01, omega: 0.02, alpha: 0.04, beta: 0.94 }, (h) => h, true],
  ["egarch", { mu: 0.01, omega: 0.01, alpha: 0.12, gamma: -0.06, beta: 0.98 }, Math.log, false],
  ["tgarch", { mu: 0.01, omega: 0.02, alpha: 0.02, gamma: 0.05, beta: 0.94 }, Math.sqrt, true],
  ["sssh", { mu: 0.01, omega: -0.01, alpha: 0.02, gamma: 0.05, beta: 0.98 }, Math.sqrt, false],
])("%s and its limit", (name, params, levelOf, proportional) => {
  const model = createModel(name);

  test("map to each other at any step", () => {
    const limit = toDiffusion(model, params, 1 / 252);
    expect(limit.params.mu).toBeCloseTo(2.52, 10);
    const back = fromDiffusion(limit.model, limit.params, 1 / 252);
    expect(back.model.name).toBe(name);
    for (const key of model.parameterNames) expect(back.params[key]).toBeCloseTo(params[key], 12);
  });

  test("have the same level, noise and leverage in simulation", () => {
    const limit = toDiffusion(model, params);
    const { kappa, theta, eta, rho = 0 } = limit.params;
    for (const { returns, variances } of [model, limit.model].map((each, i) =>
      simulate(each, i ? limit.params : params, { n: 60_000 }),
    )) {
      const levels = variances.map(levelOf);
      const noise = levels
        .subarray(1)
        .map((next, t) => (next - levels[t] - kappa * (theta - levels[t])) / (proportional ? levels[t] : 1));
      const shocks = noise.map((_, t) => returns[t] / Math.sqrt(variances[t]));
      const spread = Math.sqrt(limit.model.levelVariance(limit.params));
      expect(Math.abs(mean(levels) - theta)).toBeLessThan(0.16 * spread);
      expect(Math.abs(Math.sqrt(variance(levels)) / spread - 1)).toBeLessThan(0.1);
      expect(Math.abs(Math.sqrt(variance(noise)) / eta - 1)).toBeLessThan(0.04);
      expect(Math.abs(covariance([noise, shocks])[0][1] / eta - rho)).toBeLessThan(0.03);
    }
  });
});

test("what cannot be mapped or simulated is refused with its cause", () => {
  const courtadon = { kappa: 0.05, theta: 1, eta: 0.1, rho: -0.99 };
  expect(() => fromDiffusion(zeroMean("courtadon"), courtadon)).toThrow(
    /no tgarch matches.*alpha must not be negative/,
  );
  expect(() => fromDiffusion(zeroMean("courtadon"), courtadon, 0)).toThrow(/step must be a positive/);
  expect(() => fromDiffusion(zeroMean("garch"), {})).toThrow(/not a diffusion/);
  expect(() => toDiffusion(zeroMean("gjr"), {})).toThrow(/no diffusion limit/);
  expect(() => toDiffusion(createModel("garch", { dist: "t" }), {})).toThrow(/Brownian/);
  expect(() => simulate(zeroMean("courtadon"), { ...courtadon, kappa: 1e9 }, { n: 10 })).toThrow(/Euler steps/);
});
