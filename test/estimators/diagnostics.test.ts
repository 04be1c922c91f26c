import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { diagnose } from "../../src/estimators/diagnostics.js";
import { Random } from "../../src/numerics/random.js";

const TESTS = ["jarqueBera", "ljungBox", "ljungBoxSquares", "engle", "sign", "leverage"];

function series(n, seed, next = (z) => z) {
  const random = new Random(seed);
  let last = 0;
  return Float64Array.from({ length: n }, () => {
    last = next(random.normal(), last);
    return last;
  });
}

describe("diagnostics", () => {
  it("matches SciPy and statsmodels on a fixed series", () => {
    const values = Array.from({ length: 60 }, (_, t) => Math.sin(t * t) * (1 + (t % 7)) + 0.5);
    const found = diagnose(values, 3);
    const near = (statistic, pValue) => ({
      statistic: expect.closeTo(statistic, 7),
      pValue: expect.closeTo(pValue, 7),
    });
    expect(found).toMatchObject({
      jarqueBera: near(0.9232836, 0.63024806),
      ljungBox: near(0.99921846, 0.80144107),
      ljungBoxSquares: near(2.07562324, 0.55686007),
      engle: near(2.6506981, 0.44867076),
      sign: near(30, 1),
    });
  });

  it("rejects about 5% of white noise at the 5% level", () => {
    const results = Array.from({ length: 400 }, (_, seed) => diagnose(series(500, seed), 5));
    for (const test of TESTS) {
      const rejected = results.filter((result) => result[test].pValue < 0.05).length;
      // 20 are expected, with a standard deviation of 4.4.
      expect(rejected, test).toBeGreaterThanOrEqual(7);
      expect(rejected, test).toBeLessThanOrEqual(33);
    }
  });

  it.each([
    ["jarqueBera", (z) => z ** 3],
    ["ljungBox", (z, last) => z + 0.3 * last],
    ["ljungBoxSquares", (z, last) => z * Math.sqrt(1 + 0.4 * last ** 2)],
    ["engle", (z, last) => z * Math.sqrt(1 + 0.4 * last ** 2)],
    ["sign", (z) => z + 0.3],
    ["leverage", (z, last) => z * (last < 0 ? 2 : 1)],
  ])("%s finds the fault that it looks for", (test, next) => {
    expect(diagnose(series(3000, test, next))[test].pValue).toBeLessThan(1e-4);
  });

  it("gives leverage a negative sign when falls raise the variance", () => {
    expect(diagnose(series(3000, 1, (z, last) => z * (last < 0 ? 2 : 1))).leverage.statistic).toBeLessThan(0);
  });

  it("ignores units and missing values", () => {
    const values = series(200, 1);
    const other = diagnose([null, ...values.map((value) => value * 1e-8), Number.NaN]);
    for (const test of TESTS) expect(other[test].pValue).toBeCloseTo(diagnose(values)[test].pValue, 9);
  });

  it("gives a probability for any values that vary", () => {
    const lattice = fc.array(fc.integer({ min: -2, max: 2 }), { minLength: 30 });
    const property = fc.property(lattice, (values) => {
      const found = diagnose([...values, 1, -1]);
      return TESTS.every((test) => found[test].pValue >= 0 && found[test].pValue <= 1);
    });
    fc.assert(property, { seed: 1, examples: [[Array.from({ length: 30 }, (_, t) => (-1) ** t)]] });
  });

  it("names what is wrong with its input", () => {
    expect(() => diagnose([1, 2, 3])).toThrow("too few values: 3");
    expect(() => diagnose(Array(40).fill(2))).toThrow("not all equal");
    expect(() => diagnose(series(40, 1), 0)).toThrow("lags must be");
  });
});
