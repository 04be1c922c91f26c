import { expect, test } from "vitest";
import { binomialCdf, chiSquareTail, digamma, gammaln, normalCdf, normalQuantile } from "../../src/numerics/special.js";

test("special functions give their known values", () => {
  expect(gammaln(5)).toBeCloseTo(Math.log(24), 13);
  expect(digamma(0.5) + Math.LN2).toBeCloseTo(-1.270362845, 9);
  expect(normalQuantile(0.975)).toBeCloseTo(1.959963985, 9);
  expect(normalCdf(normalQuantile(1e-12)) / 1e-12).toBeCloseTo(1, 10);
  expect(chiSquareTail(7, 2)).toBeCloseTo(Math.exp(-3.5), 13);
  expect(chiSquareTail(35.644, 30)).toBeCloseTo(0.22, 2);
  expect(binomialCdf(2, 10, 0.5)).toBeCloseTo(56 / 1024, 13);
  expect(binomialCdf(0, 3, 0.1)).toBeCloseTo(0.729, 13);
});

test("tails are exact at the ends of their range", () => {
  expect([chiSquareTail(0, 3), chiSquareTail(Infinity, 3)]).toEqual([1, 0]);
  expect([binomialCdf(-1, 4, 0.5), binomialCdf(4, 4, 0.5)]).toEqual([0, 1]);
});
