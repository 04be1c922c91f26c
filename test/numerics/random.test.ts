import { expect, test } from "vitest";
import { Random } from "../../src/numerics/random.js";
import { expectMean } from "../support/continuous.js";

test.each([
  ["uniform", (random) => random.uniform(), 1 / 2, 1 / 3],
  ["normal", (random) => random.normal(), 0, 1],
  ["exponential", (random) => random.exponential(4), 1 / 4, 1 / 8],
  ["gamma below shape 1", (random) => random.gamma(0.2), 0.2, 0.24],
  ["gamma above shape 1", (random) => random.gamma(3), 3, 12],
])("%s draws have the right mean and mean square", (name, draw, mean, meanSquare) => {
  const random = new Random(name);
  const draws = new Float64Array(100_000).map(() => draw(random));
  expectMean(draws, mean);
  expectMean(
    draws.map((value) => value * value),
    meanSquare,
  );
});

test("a restored stream goes on as the saved one does", () => {
  const [original, copy] = [new Random(1), new Random(2)];
  original.normal();
  copy.restore(Float64Array.from(original.save()));
  expect([copy.normal(), copy.gamma(2)]).toEqual([original.normal(), original.gamma(2)]);
});
