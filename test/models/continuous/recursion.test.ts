import fc from "fast-check";
import { describe, test } from "vitest";
import { createModel } from "../../../src/index.js";
import { expectClose, TRUTH_12, TRUTH_22, TRUTH_C } from "../../support/continuous.js";

const powerOfTen = (min, max) => fc.double({ min, max, noNaN: true }).map((exponent) => 10 ** exponent);
const OSCILLATING = { a0: 1, a1: 1, b1: 1.2, b2: 0.48 + Math.PI ** 2, b3: 0.064 + 0.4 * Math.PI ** 2 };

describe.each([
  ["cogarch", {}, TRUTH_C],
  ["gjr-cogarch", {}, { ...TRUTH_C, gamma: 0.3 }],
  ["cogarch", { q: 2 }, TRUTH_12],
  ["cogarch", { p: 2 }, TRUTH_22],
  ["cogarch", { q: 3 }, OSCILLATING],
])("%s %o", (name, options, params) => {
  const model = createModel(name, options);
  const { longRunVariance } = model.properties(params);

  test("stays finite and positive on zeros, outliers, missing values, ties and long gaps", () => {
    const move = fc.oneof(fc.constantFrom(0, Number.NaN, -1e6), powerOfTen(-12, 8));
    const gap = fc.oneof(fc.constant(0), powerOfTen(-9, 12));
    const ticks = fc.array(fc.tuple(move, gap), { minLength: 20, maxLength: 60 });
    const property = fc.property(powerOfTen(-8, 8), ticks, powerOfTen(-6, 9), (start, list, horizon) => {
      const recursion = model.recursion(params, start);
      return list.every((tick) => {
        recursion.update(...tick);
        return recursion.forecast(horizon) > 0 && recursion.forecast(horizon) < Infinity;
      });
    });
    fc.assert(property, { seed: 1 });
  });

  test.each([0.01, 1, 1000])("holds the long-run variance over gaps of %d when returns are of that size", (gap) => {
    const size = Math.sqrt(longRunVariance * gap);
    const ahead = [size, -size].map((move) => {
      const recursion = model.recursion(params);
      recursion.update(move, gap);
      return recursion.forecast(7);
    });
    expectClose([(ahead[0] + ahead[1]) / 2], [7 * longRunVariance], 1e-10);
  });

  test("a missing return moves the state on by its expectation", () => {
    const recursion = model.recursion(params, 9);
    const later = recursion.forecast(5) - recursion.forecast(2);
    recursion.update(Number.NaN, 2);
    expectClose([recursion.forecast(3)], [later], 1e-10);
  });

  test("gives the same forecast in other units", () => {
    const forecastIn = (returnFactor, timeFactor) => {
      const recursion = model.recursion(model.rescale(params, returnFactor, timeFactor));
      for (const move of [1, -3, 0, 0.5]) recursion.update(move * returnFactor, 0.7 * timeFactor);
      return recursion.forecast(4 * timeFactor) / returnFactor ** 2;
    };
    expectClose([forecastIn(1e-5, 6e4)], [forecastIn(1, 1)], 1e-10);
  });
});

test("order (2,2) with a common factor runs as order (1,1)", () => {
  const { beta, eta, phi } = TRUTH_C;
  const padded = { a0: beta / eta, a1: 2 * phi, a2: phi, b1: eta + 2, b2: 2 * eta };
  const recursions = [createModel("cogarch").recursion(TRUTH_C), createModel("cogarch", { p: 2 }).recursion(padded)];
  const [first, second] = recursions.map((recursion) => {
    for (const [index, gap] of [1, 0.5, 2, 0, 150].entries()) recursion.update(index - 2.5, gap);
    return recursion.forecast(10);
  });
  expectClose([second], [first], 1e-10);
});
