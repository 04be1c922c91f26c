import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { fit } from "../../../src/estimators/fit.js";
import { createModel } from "../../../src/models/registry.js";
import { hasMarketData, marketData } from "../../support/market-data.js";

const column = (file, name) =>
  parse(readFileSync(marketData(`daily/${file}.csv`)), { columns: true }).map((row) => Number(row[name]));

function sp500() {
  const prices = column("sp500", "Adj Close");
  return prices.slice(1).map((price, day) => 100 * (price / prices[day] - 1));
}

function expectNear(ours, published, share, floor = 0) {
  for (const [name, value] of Object.entries(published)) {
    expect(Math.abs(ours[name] - value), name).toBeLessThanOrEqual(Math.max(share * Math.abs(value), floor));
  }
}

describe.skipIf(!hasMarketData)("published fits", () => {
  test("GARCH on DEM/GBP: Fiorentini, Calzolari and Panattoni (1996)", async () => {
    const found = await fit(createModel("garch"), column("dem2gbp", "return_pct"));
    expect(found).toMatchObject({ converged: true, onBound: [], logLikelihood: expect.closeTo(-1106.608, 3) });
    expectNear(found.params, { mu: -0.00619041, omega: 0.0107613, alpha: 0.153134, beta: 0.805974 }, 5e-5);
    expectNear(found.standardErrors, { mu: 0.00846212, omega: 0.00285271, alpha: 0.0265228, beta: 0.0335527 }, 1e-4);
    expectNear(
      found.robustStandardErrors,
      { mu: 0.00918935, omega: 0.00649319, alpha: 0.0535317, beta: 0.0724614 },
      1e-4,
    );
  });

  test("EGARCH on DEM/GBP: rugarch's benchmark", async () => {
    const { params } = await fit(createModel("egarch"), column("dem2gbp", "return_pct"));
    expectNear(
      params,
      { mu: -0.011679, omega: -0.126339, alpha: 0.333056, gamma: -0.038458, beta: 0.912654 },
      0.01,
      0.002,
    );
  });

  test("APARCH on the Nikkei: Laurent's benchmark", async () => {
    const { params } = await fit(createModel("aparch"), column("nikkei", "value"));
    expectNear(
      params,
      { mu: 0.04016, omega: 0.04028, alpha: 0.15189, gamma: 0.46892, beta: 0.84713, delta: 1.33403 },
      0.01,
    );
  });

  test.each([
    ["garch", { mu: 0.0564, omega: 0.0175, alpha: 0.1022, beta: 0.8852 }, -6936.72, []],
    ["gjr", { mu: 0.0175, omega: 0.0196, alpha: 0, gamma: 0.1831, beta: 0.8922 }, -6822.88, ["alpha"]],
    ["tgarch", { mu: 0.0143, omega: 0.0258, alpha: 0, gamma: 0.1707, beta: 0.9098 }, -6799.18, ["alpha"]],
  ])("%s on the S&P 500: Python arch", async (name, published, logLikelihood, onBound) => {
    const [model, returns] = [createModel(name), sp500()];
    const found = await fit(model, returns);
    expectNear(found.params, published, 0.01, 0.002);
    expect(found).toMatchObject({ converged: true, onBound });
    // What is left of the difference is arch's start-up convention, which `backcast` follows for a level in h.
    if (name === "tgarch") return;
    const alike = await fit(model, returns, {
      settings: { presample: "backcast" },
      start: found.params,
      inference: false,
    });
    expectNear(alike.params, published, 0, 1e-4);
    expect(alike.logLikelihood).toBeCloseTo(logLikelihood, 2);
  });
});
