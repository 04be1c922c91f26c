import fc from "fast-check";
import { expect, test } from "vitest";
import { invertSymmetric } from "../../src/numerics/symmetric.js";
import { addOuterProduct, addToDiagonal, transform } from "../../src/numerics/vectors.js";

test("the inverse undoes a positive definite matrix", () => {
  const vector = fc.float64Array({ minLength: 4, maxLength: 4, min: -10, max: 10, noNaN: true });
  const property = fc.property(fc.array(vector), vector, (rows, x) => {
    const matrix = new Float64Array(16);
    addToDiagonal(matrix, 4, 0.1);
    for (const row of rows) addOuterProduct(matrix, 1, row);
    const back = transform(invertSymmetric(matrix, 4), transform(matrix, x));
    expect([...back]).toEqual([...x].map((value) => expect.closeTo(value, 8)));
  });
  fc.assert(property, { seed: 1 });
});

test("an indefinite or NaN matrix has no inverse", () => {
  expect(invertSymmetric(Float64Array.of(1, 2, 2, 1), 2)).toBeUndefined();
  expect(invertSymmetric(Float64Array.of(1, 0, 0, Number.NaN), 2)).toBeUndefined();
});
