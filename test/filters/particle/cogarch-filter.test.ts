import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { CogarchParticleFilter } from "../../../src/filters/particle/cogarch-filter.js";
import { createModel } from "../../../src/models/registry.js";
import { Random } from "../../../src/numerics/random.js";

const PARAMS = { beta: 0.04, eta: 0.24, phi: 0.2, lambda: 3 };
const model = createModel("cogarch");
const path = model.simulate(PARAMS, new Float64Array(3000).fill(1), new Random("path"));
const create = (options = {}) =>
  new CogarchParticleFilter({ params: PARAMS, particles: 128, random: new Random(1), ...options });
/** The variance per unit of time, now. */
const spot = (filter) => filter.forecast(1e-9) / 1e-9;

function feed(filter, from, to) {
  return path.returns.slice(from, to).map((logReturn) => {
    filter.update(logReturn, 1);
    return filter.forecast(5);
  });
}

describe("on a simulated path", () => {
  test.each(["simd", "plain"])(
    "the %s filter beats the recursion, and its band holds the truth 9 times in 10",
    (kernel) => {
      const filter = create({ kernel, particles: 256 });
      const recursion = model.recursion(PARAMS);
      const totals = { error: 0, errorOfRecursion: 0, inside: 0 };
      path.returns.forEach((logReturn, row) => {
        const ratio = path.variances[row] / spot(filter);
        const [low, high] = filter.band();
        totals.error += Math.log(ratio) ** 2;
        totals.errorOfRecursion += Math.log(path.variances[row] / spot(recursion)) ** 2;
        totals.inside += Number(ratio >= low && ratio <= high);
        filter.update(logReturn, 1);
        recursion.update(logReturn, 1);
      });
      expect(Math.sqrt(totals.error / path.returns.length)).toBeLessThan(0.35);
      expect(totals.error).toBeLessThan(totals.errorOfRecursion);
      expect(Math.abs(totals.inside / path.returns.length - 0.9)).toBeLessThan(0.03);
    },
  );

  test("output depends on the seed alone, though filters share their working arrays", () => {
    const [filter, other] = [create(), create({ random: new Random(2) })];
    const interleaved = path.returns.slice(0, 100).map((_, row) => {
      feed(other, row, row + 1);
      other.band();
      filter.band();
      return feed(filter, row, row + 1)[0];
    });
    expect(interleaved).toEqual(feed(create(), 0, 100));
    expect(other.forecast(5)).not.toBe(filter.forecast(5));
  });

  test("returns times 1000 give variances times a million", () => {
    const [filter, scaled] = [create(), create({ params: { ...PARAMS, beta: 1e6 * PARAMS.beta } })];
    for (const logReturn of path.returns.subarray(0, 20)) {
      filter.update(logReturn, 1);
      scaled.update(1000 * logReturn, 1);
    }
    expect(scaled.forecast(5) / filter.forecast(5) / 1e6).toBeCloseTo(1, 4);
  });

  test.each([128, 33])("a saved state of %i particles takes four bytes each, and continues exactly", (particles) => {
    const filter = create({ particles });
    feed(filter, 0, 50);
    filter.adopt({ beta: 0.05, eta: 0.2, phi: 0.15 });
    const saved = filter.save();
    expect(saved.byteLength).toBeLessThanOrEqual(84 + 4 * particles);
    const restored = create({ particles, random: new Random("other") });
    restored.restore(Float64Array.from(JSON.parse(JSON.stringify([...saved]))));
    expect([restored.params, restored.band(), restored.ess()]).toEqual([filter.params, filter.band(), filter.ess()]);
    expect(feed(restored, 50, 150)).toEqual(feed(filter, 50, 150));
  });
});

describe("on awkward input", () => {
  test("zeros lead down to the floor beta / eta", () => {
    const filter = create();
    for (let step = 0; step < 500; step++) filter.update(0, 1);
    expect(spot(filter)).toBeCloseTo(PARAMS.beta / PARAMS.eta, 6);
  });

  test("an outlier raises the variance, shows in the effective sample size, and is forgotten", () => {
    const [filter, undisturbed] = [create(), create()];
    filter.update(60, 1);
    expect(spot(filter)).toBeGreaterThan(20);
    expect(filter.ess()).toBeLessThan(0.1);
    expect(feed(filter, 0, 300)[299] / feed(undisturbed, 0, 300)[299]).toBeCloseTo(1, 0);
  });

  test("a week's silence is no evidence of calm", () => {
    const filter = create({ particles: 4096 });
    filter.update(0, 10_080);
    expect(spot(filter)).toBeCloseTo(1, 1);
  });

  test.each([10, 1e3, 1e12])("a gap of %d takes a bounded number of draws", (gap) => {
    const random = new Random(1);
    const draws = vi.spyOn(random, "uniform");
    create({ random, kernel: "plain", particles: 16 }).update(1, gap);
    expect(draws.mock.calls.length).toBeLessThan(16 * 150);
  });

  test.each(["simd", "plain"])("the %s filter stays finite and positive on any returns and gaps", (kernel) => {
    const powers = (min, max) => fc.integer({ min, max }).map((power) => 10 ** power);
    const ticks = fc.tuple(fc.oneof(fc.constant(0), powers(-30, 12)), fc.oneof(fc.constant(0), powers(-15, 12)));
    const property = fc.property(fc.array(ticks, { maxLength: 30, size: "max" }), powers(-3, 2), (steps, lambda) => {
      const filter = create({ kernel, particles: 16, params: { ...PARAMS, lambda } });
      for (const [logReturn, gap] of steps) {
        filter.update(logReturn, gap);
        const outputs = [filter.forecast(1), filter.ess(), ...filter.band()];
        expect(outputs.filter((value) => !(value > 0 && value < Infinity))).toEqual([]);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test("impossible parameters, sizes and states are refused", () => {
    expect(() => create({ params: { ...PARAMS, phi: 0.3 } })).toThrow("eta > phi");
    expect(() => create().adopt({ ...PARAMS, beta: Number.NaN })).toThrow("beta NaN");
    expect(() => create({ particles: 1e6 })).toThrow("from 2 to 65536");
    expect(() => create().restore(create({ particles: 64 }).save())).toThrow("128 particles");
  });
});
