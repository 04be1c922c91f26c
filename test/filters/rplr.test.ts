import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { PublishedFit } from "../../src/filters/rplr/published.js";
import { regressionOf } from "../../src/filters/rplr/regression.js";
import { RplrFilter } from "../../src/filters/rplr.js";
import { Random } from "../../src/numerics/random.js";

const normal = (random) => random.normal();
const student5 = (random) => random.normal() * Math.sqrt(3 / (2 * random.gamma(2.5)));

function garchPath(seed, length, draw = normal) {
  const random = new Random(seed);
  let next = 2.5;
  return Array.from({ length }, () => {
    const variance = next;
    const value = Math.sqrt(variance) * draw(random);
    next = 0.05 + 0.08 * value ** 2 + 0.9 * variance;
    return { value, variance };
  });
}

/** One-step QLIKE beyond the true variance's, in thousandths, on the second half. */
function excessLoss(filter, path) {
  let loss = 0;
  for (const [t, { value, variance }] of path.entries()) {
    const ratio = variance / filter.forecast(1);
    if (t >= path.length / 2) loss += ratio - Math.log(ratio) - 1;
    filter.update(value, 1);
  }
  return (2000 * loss) / path.length;
}

test("the published recursion gives the reference vector", () => {
  const fit = new PublishedFit(regressionOf("garch", 1, 1), "rplr");
  fit.begin(3.3e-4, 1);
  const predictions = [0.01, -0.02, 0.015, -0.005, 0.03].map((value) => {
    const { variance } = fit;
    fit.update(value);
    return Number(variance.toPrecision(6));
  });
  expect(predictions).toEqual([3.4e-4, 8.6024e-5, 4.43551e-5, 4.96792e-5, 2.83194e-5]);
  expect([...fit.coefficients]).toEqual([
    expect.closeTo(1.559936e-4, 10),
    expect.closeTo(0.0982079, 7),
    expect.closeTo(0.8987066, 7),
  ]);
});

describe("the safeguarded filter", () => {
  test.each([
    ["normal", normal, 0.008, 0.4],
    ["t(5)", student5, 0.012, 1.3],
  ])("learns GARCH with %s errors in one pass", (_, draw, maxError, maxLoss) => {
    const runs = Array.from({ length: 61 }, (_, seed) => {
      const filter = new RplrFilter();
      return { loss: excessLoss(filter, garchPath(seed, 20_000, draw)), ...filter.params };
    });
    const error = (name, truth) => Math.hypot(...runs.map((run) => run[name] - truth)) / Math.sqrt(runs.length);
    expect(error("alpha", 0.08)).toBeLessThan(maxError);
    expect(error("beta", 0.9)).toBeLessThan(maxError);
    expect(runs.map(({ loss }) => loss).sort((a, b) => a - b)[30]).toBeLessThan(maxLoss);
  });

  const louder = ({ value, variance }) => ({ value: 10 * value, variance: 100 * variance });
  test.each([
    ["2,000 zeros", (step, t) => (t > 5000 && t <= 7000 ? { ...step, value: 0 } : step)],
    ["three wild prints", (step, t) => ([3000, 5000, 7000].includes(t) ? { ...step, value: 160 } : step)],
    ["a hundredfold rise in variance", (step, t) => (t > 5000 ? louder(step) : step)],
  ])("recovers from %s", (_, spoil) => {
    expect(excessLoss(new RplrFilter(), garchPath("spoiled", 20_000).map(spoil))).toBeLessThan(5);
  });
});

describe.each(["safeguarded", "published"])("the %s filter", (variant) => {
  test("follows the units of returns and of time", () => {
    const [plain, scaled] = [new RplrFilter({ variant }), new RplrFilter({ variant })];
    for (const { value } of garchPath("units", 3000)) {
      plain.update(value, 1);
      scaled.update(value * 2e-4, 4);
    }
    expect(scaled.forecast(7.5) / plain.forecast(7.5) / 1e-8).toBeCloseTo(1, variant === "published" ? 7 : 10);
  });

  test("forecasts a finite, positive variance whatever it is fed", () => {
    const burst = fc.tuple(fc.double(), fc.double({ min: 0, max: 1e6 }), fc.integer({ min: 1, max: 150 }));
    const property = fc.property(fc.array(fc.oneof(burst, fc.constant([0.7, 1, 60]))), (bursts) => {
      const filter = new RplrFilter({ variant });
      return bursts.every(([value, gap, repeats]) => {
        for (let i = 0; i < repeats; i++) filter.update(value, gap);
        return [0.5, 1, 1e5].every((horizon) => filter.forecast(horizon) > 0 && filter.forecast(horizon) < Infinity);
      });
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test("refuses the other variant's state", () => {
    const other = new RplrFilter({ variant: variant === "published" ? "safeguarded" : "published" });
    expect(() => new RplrFilter({ variant }).restore(other.save())).toThrow(/not this RPLR variant/);
  });
});
