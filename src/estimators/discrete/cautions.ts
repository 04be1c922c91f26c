import type { ReturnSeries } from "../../models/model.js";

const MAX_ZERO_SHARE = 0.2;

/** What in a series makes a discrete model a poor description of it. */
export function cautions({ returns }: ReturnSeries): string[] {
  let zeros = 0;
  for (let t = 0; t < returns.length; t++) if (returns[t] === 0) zeros++;
  if (zeros <= MAX_ZERO_SHARE * returns.length) return [];
  const share = Math.round((100 * zeros) / returns.length);
  return [`${share}% of the returns are exactly 0, which no error law here allows for; try a coarser sampling`];
}
