import fc from "fast-check";
import { expect, it } from "vitest";
import { realizedAfter } from "../../src/dashboard/charts/outcomes.js";
import { Timeline } from "../../src/dashboard/charts/timeline.js";
import { HOUR, MINUTE } from "../../src/protocol/duration.js";

const totals = (...pairs) => pairs.map(([seconds, variance]) => ({ realized: { seconds, variance } }));

it("takes the outcome from the running totals, once the horizon has run out", () => {
  expect(realizedAfter(totals([0, 0], [30, 1], [60, 3], [120, 7]), 60)).toEqual([3, 4, 4, null]);
});

it("gives no outcome across a fresh start", () => {
  expect(realizedAfter(totals([100, 5], [130, 6], [0, 0], [60, 9], [200, 23]), 60)).toEqual([null, null, 9, 6, null]);
});

it("cuts a night out of the time axis", () => {
  const times = [0, 1, 2, 1000, 1001].map((minutes) => minutes * MINUTE);
  const timeline = new Timeline(times, HOUR);
  expect(timeline.positions.map((position) => position / MINUTE)).toEqual([0, 1, 2, 3, 4]);
  expect(timeline.cuts).toEqual([3 * MINUTE]);
  expect([-5, 1.5, 500, 2000].map((minutes) => timeline.positionOf(minutes * MINUTE) / MINUTE)).toEqual([0, 1.5, 2, 4]);
});

it("keeps labels apart and on the axis, whatever the gaps", () => {
  const gaps = fc.array(fc.oneof(fc.integer({ min: 1, max: MINUTE }), fc.integer({ min: 1, max: 100 * HOUR })), {
    minLength: 1,
    size: "medium",
  });
  const property = fc.property(gaps, (waits) => {
    const times = [1.7e12];
    for (const wait of waits) times.push(times.at(-1) + wait);
    const timeline = new Timeline(times, HOUR);
    const spacing = timeline.length / 10;
    const positions = timeline.labels(0, spacing).map(({ position }) => position);
    for (const [index, position] of positions.entries()) {
      expect(position).toBeLessThanOrEqual(timeline.length);
      expect(position - (positions[index - 1] ?? -spacing)).toBeGreaterThanOrEqual(spacing);
    }
  });
  fc.assert(property, { seed: 1 });
});
