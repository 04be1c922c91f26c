import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { conditions, createModel, powerMoments, returnMoments } from "../../../src/index.js";
import { createDriver, integrateOverJumps } from "../../../src/models/continuous/drivers.js";
import { DecayFactors, integratedVariance } from "../../../src/models/continuous/equations.js";
import { feedbackNorm } from "../../../src/models/continuous/higher-order.js";
import { polynomialRoots } from "../../../src/numerics/matrix.js";
import { expectClose, TRUTH_12, TRUTH_A, TRUTH_C } from "../../support/continuous.js";

const cogarch = createModel("cogarch");
const ofOrder = (p, q) => createModel("cogarch", { p, q });
const between = (min, max) => fc.double({ min, max, noNaN: true });

describe("COGARCH(1,1)", () => {
  test("the Laplace exponent is Ψ(1) = −0.0175 and Ψ(2) = −0.02958125", () => {
    const { mean, meanSquare } = powerMoments(cogarch, TRUTH_A);
    expectClose([-TRUTH_A.beta / mean, (-2 * TRUTH_A.beta * mean) / meanSquare], [-0.0175, -0.02958125], 1e-12);
  });

  test("the formulas of order (p,q) give the moments of order (1,1)", () => {
    const moments = returnMoments(cogarch, TRUTH_C);
    expectClose(moments, { mean: 8 / 3, meanSquare: 8.311257, squaredReturnVariance: 45.566784 }, 1e-7);
    expectClose(moments, powerMoments(cogarch, TRUTH_C), 1e-12);
    expectClose(moments.autocorrelations, [0.04643063, 0.04713234 * Math.exp(-0.03)], 1e-6);
  });

  test("the second moment ahead is 4.5406, where equation 3.17 as printed gives 7.593", () => {
    const ahead = powerMoments(cogarch, TRUTH_C, { start: 2, horizon: 10 });
    expectClose(ahead, { mean: 2.092861, meanSquare: 4.540594 }, 1e-6);
  });

  test("persistence, half-life and long-run variance follow from κ", () => {
    const expected = { persistence: Math.exp(-0.015), halfLife: Math.LN2 / 0.015, longRunVariance: 8 / 3 };
    expectClose(cogarch.properties(TRUTH_C), expected, 1e-12);
  });

  test("the forecast stays accurate as κ approaches 0, where the textbook form cancels", () => {
    const [beta, kappa, start, horizon] = [0.04, 1e-9, 2, 1e-3];
    const exact = start * horizon + (beta * horizon ** 2) / 2;
    const textbook = (beta / kappa) * horizon + ((start - beta / kappa) * (1 - Math.exp(-kappa * horizon))) / kappa;
    expect(Math.abs(textbook / exact - 1)).toBeGreaterThan(100);
    expectClose([integratedVariance(start, beta, kappa, horizon)], [exact], 1e-11);
  });

  test("the decay factors agree with the library's exponential on both sides of the series", () => {
    const property = fc.property(between(-6, 2), (exponent) => {
      const x = 10 ** exponent;
      expectClose(new DecayFactors().at(x), { end: Math.exp(-x), mean: -Math.expm1(-x) / x }, 1e-14);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test.each([
    [0.5, 0.1, { stationary: true, finiteMean: true, finiteVariance: true }],
    [0.5, 0.45, { stationary: true, finiteMean: true, finiteVariance: false }],
    [0.5, 0.55, { stationary: true, finiteMean: false, finiteVariance: false }],
    [0.5, 1, { stationary: false, finiteMean: false, finiteVariance: false }],
  ])("at eta %d and phi %d the conditions are %o", (eta, phi, expected) => {
    expect(conditions(cogarch, { beta: 1, eta, phi })).toEqual({ ...expected, positive: true });
  });

  test("returns have no moments where the variance has no second one", () => {
    expect(returnMoments(cogarch, { beta: 1, eta: 0.5, phi: 0.45 })).toBeUndefined();
  });
});

describe("COGARCH(p,q)", () => {
  test("the (1,2) example has its moments, though it fails the published bound for them", () => {
    const moments = returnMoments(ofOrder(1, 2), TRUTH_12);
    expectClose(moments, { mean: 0.625, squaredReturnVariance: 2.096842 }, 1e-6);
    expectClose(moments.autocorrelations, { 0: 0.02988, 1: 0.0312, 4: 0.01364 }, 4e-4);
    expect(conditions(ofOrder(1, 2), TRUTH_12).finiteVariance).toBe(true);
  });

  test("Granzer's oscillating (1,3) example is stationary and positive", () => {
    const params = { a0: 1, a1: 1, b1: 1.2, b2: 0.48 + Math.PI ** 2, b3: 0.064 + 0.4 * Math.PI ** 2 };
    const system = ofOrder(1, 3).system(params);
    const roots = polynomialRoots(system.denominator).sort((left, right) => left.imaginary - right.imaginary);
    const root = (imaginary) => ({ real: expect.closeTo(-0.4, 10), imaginary: expect.closeTo(imaginary, 10) });
    expect(roots).toEqual([-Math.PI, 0, Math.PI].map(root));
    const norm = feedbackNorm(system);
    expect(norm).toBeCloseTo(0.214935, 6);
    const growth = integrateOverJumps(createDriver("compound-poisson", {}), (x) => Math.log1p(norm * 0.74 * x * x));
    expect(growth).toBeCloseTo(0.1328, 4);
    expect(conditions(ofOrder(1, 3), params)).toMatchObject({ stationary: true, positive: true });
  });

  test("order (2,2) is positive exactly if a2 ≥ 0 and a1 ≥ a2 × the slowest rate", () => {
    const property = fc.property(between(0.01, 1), between(1.5, 50), between(-1, 2), (slow, ratio, share) => {
      fc.pre(Math.abs(share) > 0.01 && Math.abs(share - 1) > 0.05);
      const params = { a0: 1, a1: 0.1, a2: (0.1 * share) / slow, b1: slow * (1 + ratio), b2: slow * slow * ratio };
      expect(conditions(ofOrder(2, 2), params).positive).toBe(share > 0 && share < 1);
    });
    fc.assert(property, { seed: 1 });
  });

  test("a failed sufficient condition is reported as unknown", () => {
    expect(conditions(ofOrder(1, 2), { ...TRUTH_12, a1: 2 })).toMatchObject({
      stationary: "unknown",
      finiteMean: false,
    });
  });
});

test.each([
  ["compound-poisson", { lambda: 4 }, 3 / 4],
  ["variance-gamma", { tau: 0.5 }, 3 / 2],
])("the %s driver has unit variance, and its closed forms match its Lévy measure", (name, params, fourth) => {
  const driver = createDriver(name, params);
  expectClose([2, 4].map(driver.absoluteMoment), [1, fourth], 1e-12);
  const integral = (f) => integrateOverJumps(driver, f);
  expectClose([driver.absoluteMoment(1.3)], [integral((x) => x ** 1.3)], 1e-8);
  expectClose([driver.upwardCumulant(0.7)], [integral((x) => Math.expm1(0.7 * x)) / 2], 1e-8);
});

describe("bad input is named", () => {
  test.each([
    ["cogarch", { p: 2, q: 1 }, /1 ≤ p ≤ q/],
    ["cogarch", { q: 7 }, /q ≤ 6/],
    ["gjr-cogarch", { q: 2 }, /p = q = 1/],
    ["cogarch", { dist: "t" }, /takes no dist/],
    ["cogarch", { mean: "ar" }, /zero mean/],
    ["ecogarch", { driver: "brownian" }, /unknown driver/],
    ["ecogarch", { scheme: "milstein" }, /unknown scheme/],
  ])("%s with %o", (name, options, message) => {
    expect(() => createModel(name, options)).toThrow(message);
  });

  test.each([
    ["cogarch", {}, { beta: 1, eta: 0.1 }, /missing parameter phi/],
    ["cogarch", {}, { ...TRUTH_C, tau: 1 }, /unknown parameter "tau"/],
    ["cogarch", {}, { ...TRUTH_C, lambda: 0 }, /lambda must be positive/],
    ["cogarch", {}, { ...TRUTH_C, beta: Number.NaN }, /beta must be a finite number/],
    ["cogarch", {}, { ...TRUTH_C, phi: 0.06 }, /not stationary: eta must exceed 0.06/],
    ["gjr-cogarch", {}, { ...TRUTH_C, gamma: 0.7 }, /not stationary: eta must exceed 0.05662/],
    ["gjr-cogarch", {}, { ...TRUTH_C, gamma: -1 }, /gamma must lie strictly between/],
    ["cogarch", { q: 2 }, { ...TRUTH_12, b1: -1 }, /not stationary: b1 to b2/],
    ["cogarch", { q: 2 }, { ...TRUTH_12, b1: 1e-200, b2: 0 }, /not stationary: b1 to b2/],
    ["cogarch", { q: 2 }, { ...TRUTH_12, b1: 0.5 }, /variance can become negative/],
    ["cogarch", { q: 2 }, { ...TRUTH_12, a1: 0.6 }, /a1 must be below b2/],
    ["ecogarch", {}, { mu: 0, theta: 0, gamma: 0.1, b1: 1, a1: -0.1 }, /a1 must be positive/],
  ])("%s %o at %o", (name, options, params, message) => {
    expect(() => createModel(name, options).check(params)).toThrow(message);
  });

  test("moments that are not known, or asked for wrongly", () => {
    expect(() => returnMoments(createModel("gjr-cogarch"), { ...TRUTH_C, gamma: 0.1 })).toThrow(/no closed form/);
    expect(() => returnMoments(cogarch, TRUTH_C, 0)).toThrow(/step must be a positive number/);
    expect(() => powerMoments(ofOrder(1, 2), TRUTH_12)).toThrow(/order \(1,1\)/);
    expect(() => conditions(cogarch, { ...TRUTH_C, phi: -1 })).toThrow(/phi must be positive/);
  });
});
