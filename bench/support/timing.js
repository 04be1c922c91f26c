import { median } from "../../dist/numerics/sample.js";

export async function millisecondsOf(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** The median of as many calls as fit in `budget` milliseconds, as peers/timing.py takes it. */
export async function typicalMilliseconds(work, budget) {
  const times = [];
  for (const end = performance.now() + budget; performance.now() < end; ) times.push(await millisecondsOf(work));
  return median(times);
}
