import fc from "fast-check";
import { expect, test } from "vitest";
import { coarsen, kurtosis, refine } from "../../src/models/discrete/weak-garch.js";
import { GARCH } from "../../validation/wee-paths.js";

const closeTo = (params, digits) =>
  Object.fromEntries(Object.entries(params).map(([name, value]) => [name, expect.closeTo(value, digits)]));

test("five steps give the reference parameters", () => {
  expect(kurtosis(GARCH)).toBeCloseTo(4.432836, 6);
  expect(coarsen(GARCH, 5, "sampled")).toEqual(closeTo({ omega: 0.480396, alpha: 0.126636, beta: 0.777285 }, 6));
  expect(coarsen(GARCH, 5, "summed")).toEqual(closeTo({ omega: 2.40198, alpha: 0.113161, beta: 0.79076 }, 6));
});

test("refine undoes coarsen, with or without a fourth moment", () => {
  const property = fc.property(
    fc.double({ min: 0.7, max: 0.999, noNaN: true }),
    fc.double({ min: 0.01, max: 0.5, noNaN: true }),
    fc.integer({ min: 1, max: 20 }),
    fc.constantFrom("sampled", "summed"),
    (persistence, alpha, m, coarsening) => {
      const params = { omega: 0.1, alpha, beta: persistence - alpha };
      expect(refine(coarsen(params, m, coarsening), m, coarsening)).toEqual(closeTo(params, 5));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});
