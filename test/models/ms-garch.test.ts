import { describe, expect, test } from "vitest";
import { createModel } from "../../src/models/registry.js";
import { CollapsingFilter } from "../../src/models/switching/collapsing.js";
import { Regimes } from "../../src/models/switching/regimes.js";
import { Random } from "../../src/numerics/random.js";
import { sum } from "../../src/numerics/vectors.js";
import { SWITCHING } from "../../validation/wee-paths.js";

/** Few enough that depth 10 follows every path of regimes exactly. */
const SWITCHING_RETURNS = [0.5, -1.2, 0.3, 2.8, -3.1, 1, -0.2, 0.4, -0.6, 0.1];
const model = createModel("ms-garch");
const regimes = new Regimes(SWITCHING);

function recursionAfter(returns, params = SWITCHING) {
  const recursion = model.recursion(params);
  for (const logReturn of returns) recursion.update(logReturn, 1);
  return recursion;
}

test("each regime starts at its long-run variance", () => {
  expect(regimes.levels()).toEqual([expect.closeTo(0.797879, 6), expect.closeTo(6.165673, 6)]);
});

test.each([
  [2, -18.786359],
  [4, -18.790947],
  [10, -18.79093],
])("collapsing at depth %i gives the reference log likelihood", (depth, expected) => {
  const filter = new CollapsingFilter(regimes, depth);
  expect(sum(SWITCHING_RETURNS.map((logReturn) => filter.update(logReturn)))).toBeCloseTo(expected, 6);
});

test("a long simulation has the long-run variance", () => {
  const { variances } = model.simulate(SWITCHING, new Float64Array(200_000).fill(1), new Random(1));
  expect(sum(variances) / variances.length / model.properties(SWITCHING).longRunVariance).toBeCloseTo(1, 1);
});

test("one explosive regime is allowed, unless the whole is explosive", () => {
  expect(() => model.check({ ...SWITCHING, beta2: 0.92 })).not.toThrow();
  expect(() => model.check({ ...SWITCHING, beta2: 0.99 })).toThrow("not stationary");
  expect(() => model.check({ ...SWITCHING, p12: 0 })).toThrow("p12");
});

describe("the live recursion", () => {
  const calm = Array(30).fill(0.3);

  test("tells turbulence from calm, whichever regime is numbered first", () => {
    const swap = (name) => name.replace(/[12]/g, (digit) => 3 - digit);
    const mirrored = Object.fromEntries(Object.entries(SWITCHING).map(([name, value]) => [swap(name), value]));
    for (const params of [SWITCHING, mirrored]) {
      expect(recursionAfter(calm, params).turbulence()).toBeLessThan(0.05);
      expect(recursionAfter([...calm, 3, -2.5, 0.2, 3.5, -3], params).turbulence()).toBeGreaterThan(0.9);
    }
  });

  test("forecasts the sum of the one-step forecasts over returns not yet seen", () => {
    const recursion = recursionAfter(SWITCHING_RETURNS);
    const whole = recursion.forecast(37.5);
    let total = 0;
    for (let step = 0; step < 37; step++) {
      total += recursion.forecast(1);
      recursion.update(Number.NaN, 1);
    }
    expect(whole).toBeCloseTo(total + recursion.forecast(0.5), 9);
  });

  test("continues exactly from a copy of its state", () => {
    const [original, copy] = [recursionAfter(SWITCHING_RETURNS), recursionAfter([])];
    copy.state.set(original.state);
    for (const recursion of [original, copy]) recursion.update(2, 1);
    expect([copy.forecast(9), copy.turbulence()]).toEqual([original.forecast(9), original.turbulence()]);
  });

  test("recovers from an outlier that underflows every density, and from a long run of zeros", () => {
    const usual = recursionAfter(Array(20).fill(SWITCHING_RETURNS).flat());
    const shaken = recursionAfter([1e6, ...Array(2000).fill(0), ...Array(20).fill(SWITCHING_RETURNS).flat()]);
    expect(shaken.forecast(5)).toBeCloseTo(usual.forecast(5), 6);
  });
});
