import { describe, expect, test } from "vitest";
import { fit } from "../../../src/estimators/fit.js";
import { createModel } from "../../../src/models/registry.js";
import { simulate } from "../../../src/models/simulate.js";

const GARCH = { mu: 0.05, omega: 0.1, alpha: 0.1, beta: 0.8 };
const EGARCH = { mu: 0.05, omega: 0.03, alpha: 0.25, gamma: -0.1, beta: 0.9 };
const garch = createModel("garch");

describe.each([
  ["arch", { q: 2 }, { mu: 0.05, omega: 0.6, alpha1: 0.2, alpha2: 0.1 }],
  ["garch", {}, GARCH],
  ["egarch", {}, EGARCH],
])("%s", (name, options, truth) => {
  const model = createModel(name, options);
  const { returns } = simulate(model, truth, { n: 20_000 });

  test.each([
    ["rplr", "safeguarded", 0.05],
    ["rpem", "safeguarded", 0.04],
    ["rplr", "published", 0.1],
    ["rpem", "published", 0.1],
  ])("is recovered by %s, %s, in any units", async (method, variant, tolerance) => {
    const request = { method, settings: { variant, passes: 3 }, inference: false };
    const found = await fit(model, returns, request);
    const scaled = model.rescale(
      (
        await fit(
          model,
          returns.map((value) => value * 1e-4),
          request,
        )
      ).params,
      1e4,
      1,
    );
    for (const key of model.parameterNames) {
      expect(Math.abs(found.params[key] - truth[key]), key).toBeLessThan(tolerance);
      expect(scaled[key], key).toBeCloseTo(found.params[key], 5);
    }
  });
});

const short = simulate(garch, GARCH, { n: 2000 });

test("safeguarded rpem tends to the maximum likelihood fit and its errors", async () => {
  const [batch, recursive] = [await fit(garch, short), await fit(garch, short, { method: "rpem" })];
  expect(recursive.converged).toBe(true);
  for (const [name, error] of Object.entries(batch.standardErrors)) {
    expect(Math.abs(recursive.params[name] - batch.params[name]), name).toBeLessThan(0.5 * error);
    expect(Math.abs(recursive.standardErrors[name] / error - 1), name).toBeLessThan(0.15);
  }
});

test("estimates that are still moving have not converged", async () => {
  const found = await fit(garch, short, { method: "rpem", settings: { forgetting: 0.95, passes: 1 } });
  expect(found.converged).toBe(false);
  expect(found.warnings.join()).toMatch(/still moving/);
});

test("a wrong limit is reported: egarch from the published R", async () => {
  const model = createModel("egarch");
  const settings = { variant: "published", information: 1e-4, passes: 2 };
  const outcomes = [1, 2, 3].map((seed) =>
    fit(model, simulate(model, EGARCH, { n: 2000, seed }), { method: "rplr", settings }).then(
      ({ converged, params }) => !converged || Math.abs(params.beta - EGARCH.beta) < 0.2,
      ({ message }) => message.includes("diverged"),
    ),
  );
  expect(await Promise.all(outcomes)).toEqual([true, true, true]);
});

test("refuses what it cannot do", async () => {
  await expect(fit(createModel("gjr"), short, { method: "rplr" })).rejects.toThrow(/does not suit gjr/);
  await expect(fit(garch, short, { method: "rplr", start: GARCH })).rejects.toThrow(/own starting values/);
  await expect(fit(garch, short, { method: "rplr", settings: { information: 1 } })).rejects.toThrow(
    /variant published/,
  );
});
