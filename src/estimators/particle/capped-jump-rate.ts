import type { ReturnSeries } from "../../models/model.js";
import { jumpRateFromZeros } from "../continuous/jump-rate.js";

/** With this many jumps in a typical gap, one return in 3,000 is zero: more cannot be told apart, and only cost more. */
export const MAX_JUMPS_PER_GAP = 8;

export interface JumpRate {
  /** Jumps per unit of the gaps. */
  readonly lambda: number;
  /** Absent where the zero returns do not identify the rate, which then stands at a limit. */
  readonly standardError?: number;
}

/** A jump rate that a particle filter can work with, whatever the share of zero returns. */
export function estimateJumpRate(series: ReturnSeries): JumpRate {
  const spans = series.gaps.filter((gap) => gap > 0).sort();
  const medianGap = spans[spans.length >> 1] ?? 1;
  // A price that never moved has a rate of 0: count half a jump.
  if (series.returns.every((value) => value === 0)) return { lambda: 0.5 / (medianGap * Math.max(1, spans.length)) };
  const cap = MAX_JUMPS_PER_GAP / medianGap;
  const found = jumpRateFromZeros(series);
  return found && found.rate < cap ? { lambda: found.rate, standardError: found.error } : { lambda: cap };
}
