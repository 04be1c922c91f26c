import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { CompanionFlow } from "../../src/numerics/companion.js";
import { companionMatrix, polynomialRoots, solveLyapunov } from "../../src/numerics/matrix.js";

const between = (min, max) => fc.double({ min, max, noNaN: true });
const rates = fc.array(between(0.05, 4), { minLength: 1, maxLength: 5 });

/** The lower coefficients of Π(z + rate). */
function withRates(list) {
  let product = [1];
  for (const rate of list) product = [0, ...product].map((value, power) => value + rate * (product[power] ?? 0));
  return product.slice(0, -1);
}

/** The plain way: e^(At) as the 1024th power of a short Taylor series. */
function exponential(matrix, time) {
  const small = Matrix.mul(matrix, time / 1024);
  let sum = Matrix.eye(matrix.rows);
  for (let term = 14; term > 0; term--) sum = small.mmul(sum).div(term).add(Matrix.eye(matrix.rows));
  for (let doubling = 0; doubling < 10; doubling++) sum = sum.mmul(sum);
  return sum;
}

test("a flow moves a state with an even input as the matrix exponential does", () => {
  const property = fc.property(rates, between(1e-6, 20), between(0, 3), (list, time, input) => {
    const order = list.length;
    const coefficients = withRates(list);
    const augmented = Matrix.zeros(order + 1, order + 1).setSubMatrix(companionMatrix(coefficients), 0, 0);
    augmented.set(order - 1, order, input / time);
    const state = Float64Array.from(list, (rate) => 1 - rate);
    const expected = exponential(augmented, time).mmul(Matrix.columnVector([...state, 1]));
    new CompanionFlow(coefficients).advance(state, time, input);
    for (const [row, value] of state.entries()) {
      expect(Math.abs(value - expected.get(row, 0))).toBeLessThan(1e-9 * (1 + expected.norm()));
    }
  });
  fc.assert(property, { seed: 1 });
});

test("a repeated eigenvalue, which has no eigenvector basis, gives t·e^(−t)", () => {
  const state = Float64Array.of(0, 1);
  new CompanionFlow([1, 2]).advance(state, 3, 0);
  expect(state[0]).toBeCloseTo(3 * Math.exp(-3), 14);
});

test("a flow ends at rest after any finite time, and an infinite one does not hang", () => {
  const state = Float64Array.of(5, -2);
  const flow = new CompanionFlow([0.5, 1.5]);
  flow.advance(state, 1e300, 1e300);
  expect([...state]).toEqual([expect.closeTo(2, 10), expect.closeTo(0, 10)]);
  flow.advance(state, Infinity, 0);
  expect(state[0]).toBeNaN();
});

test("roots are found at any scale", () => {
  const property = fc.property(between(-30, 30), (exponent) => {
    const scale = 10 ** exponent;
    const roots = polynomialRoots(withRates([0.01, 1, 7].map((rate) => rate * scale)));
    expect(roots.map(({ real }) => real / scale)).toEqual([-0.01, -1, -7].map((root) => expect.closeTo(root, 9)));
  });
  fc.assert(property, { seed: 1 });
});

test("a polynomial that is not finite has NaN roots", () => {
  expect(polynomialRoots([1, Infinity, 1])[0].real).toBeNaN();
});

test("the Lyapunov solution satisfies its equation", () => {
  const property = fc.property(rates, (list) => {
    const drift = new Matrix(companionMatrix(withRates(list)));
    const input = Matrix.columnVector(list);
    const solution = new Matrix(solveLyapunov(drift.to2DArray(), list));
    const rest = drift.mmul(solution).add(solution.mmul(drift.transpose())).add(input.mmul(input.transpose()));
    expect(rest.norm()).toBeLessThan(1e-10 * solution.norm() * drift.norm());
  });
  fc.assert(property, { seed: 1 });
});
