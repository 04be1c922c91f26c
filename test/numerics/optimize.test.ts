import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { hessianFromGradient, minimizeBfgs, minimizeNelderMead } from "../../src/numerics/optimize.js";

const rosenbrock = ([x, y]) => 100 * (y - x * x) ** 2 + (1 - x) ** 2;
const rosenbrockWithGradient = ([x, y], gradient) => {
  gradient.set([-400 * x * (y - x * x) - 2 * (1 - x), 200 * (y - x * x)]);
  return rosenbrock([x, y]);
};
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

describe("minimizeBfgs", () => {
  test.each([true, false])("follows Rosenbrock's valley (analytic gradient: %s)", (analyticGradient) => {
    const found = minimizeBfgs(analyticGradient ? rosenbrockWithGradient : rosenbrock, [-1.2, 1], { analyticGradient });
    expect(found.converged).toBe(true);
    expect([...found.point]).toEqual(near([1, 1], 4));
  });

  test("ends exactly on a bound, says so, and never looks beyond it", () => {
    const guarded = (point) => {
      expect(point[0]).toBeLessThanOrEqual(0.5);
      return rosenbrock(point);
    };
    const found = minimizeBfgs(guarded, [-1.2, 1], { upper: [0.5, Infinity] });
    expect(found).toMatchObject({ converged: true, onBound: [0] });
    expect([...found.point]).toEqual([0.5, expect.closeTo(0.25, 6)]);
  });

  test("slides along a curved constraint", () => {
    const found = minimizeBfgs(rosenbrock, [0, 0], { constraints: [([x, y]) => 1 - x * x - y * y] });
    expect(found).toMatchObject({ converged: true, onConstraint: [0] });
    expect([...found.point]).toEqual(near([0.7864, 0.6177], 4));
  });

  test("finds the nearest point of a simplex", () => {
    const coordinate = fc.integer({ min: -200, max: 200 }).map((x) => x / 100);
    const property = fc.property(fc.array(coordinate, { minLength: 2, maxLength: 6 }), (target) => {
      const sum = (values) => values.reduce((total, x) => total + x, 0);
      const distance = (point) => sum(target.map((x, i) => (x - point[i]) ** 2));
      const zeros = target.map(() => 0);
      const found = minimizeBfgs(distance, zeros, { lower: zeros, constraints: [(point) => 1 - sum(point)] });
      const descending = target.toSorted((a, b) => b - a);
      const cut = Math.max(0, ...descending.map((_, i) => (sum(descending.slice(0, i + 1)) - 1) / (i + 1)));
      const projection = target.map((x) => Math.max(x - cut, 0));
      expect(found.converged).toBe(true);
      expect([...found.point]).toEqual(near(projection, 4));
    });
    fc.assert(property, { seed: 1 });
  });

  test("does not claim convergence at a cliff, out of iterations, or without a finite start", () => {
    expect(minimizeBfgs(([x]) => (x < 1 ? -x : Number.NaN), [0]).converged).toBe(false);
    expect(minimizeBfgs(rosenbrock, [-1.2, 1], { maxIterations: 3 }).converged).toBe(false);
    expect(minimizeBfgs(() => Number.NaN, [0]).converged).toBe(false);
  });
});

describe("minimizeNelderMead", () => {
  test("minimises a smooth and a kinked objective", () => {
    expect([...minimizeNelderMead(rosenbrock, [-1.2, 1]).point]).toEqual(near([1, 1], 4));
    const found = minimizeNelderMead(([x, y]) => Math.abs(x - 2) + 5 * Math.abs(x + y), [0, 0]);
    expect(found.converged).toBe(true);
    expect([...found.point]).toEqual(near([2, -2], 6));
  });

  test("reports failure", () => {
    expect(minimizeNelderMead(rosenbrock, [-1.2, 1], { maxIterations: 5 }).converged).toBe(false);
    expect(minimizeNelderMead(() => Number.NaN, [0]).converged).toBe(false);
  });
});

test("the Hessian matches Rosenbrock's", () => {
  const point = Float64Array.of(1, 1);
  expect([...hessianFromGradient(rosenbrockWithGradient, point)]).toEqual(near([802, -400, -400, 200], 5));
});
