import type { ReturnSeries } from "../../models/model.js";

/**
 * The compound Poisson rate λ that best explains which returns are zero, with its standard error: Wee (2017),
 * section 5.4.2. On equal gaps it is −ln(share of zeros)/gap. Undefined if all or none of the time is still.
 */
export function jumpRateFromZeros({ returns, gaps }: ReturnSeries): { rate: number; error: number } | undefined {
  let stillTime = 0;
  let movingTime = 0;
  let moves = 0;
  for (let index = 0; index < gaps.length; index++) {
    if (returns[index] === 0) stillTime += gaps[index];
    else if (gaps[index] > 0) {
      movingTime += gaps[index];
      moves++;
    }
  }
  if (stillTime === 0 || moves === 0) return undefined;

  // The score is convex and falling, and this start is at or below its root, so Newton's steps never overshoot.
  let rate = (Math.log1p(movingTime / stillTime) * moves) / movingTime;
  for (;;) {
    const { score, information } = scoreAt(rate, returns, gaps);
    const step = (score - stillTime) / information;
    rate += step;
    if (!(step > 1e-5 * rate)) return { rate, error: 1 / Math.sqrt(information) };
  }
}

/** The first derivative of Σ ln(1 − e^(−λ·gap)) over the returns that moved, and minus the second. */
function scoreAt(rate: number, returns: Float64Array, gaps: Float64Array): { score: number; information: number } {
  let score = 0;
  let information = 0;
  let lastGap = 0;
  let term = 0;
  for (let index = 0; index < gaps.length; index++) {
    const gap = gaps[index];
    if (returns[index] === 0 || gap === 0) continue;
    if (gap !== lastGap) term = gap / Math.expm1(rate * gap);
    lastGap = gap;
    score += term;
    information += term * (term + gap);
  }
  return { score, information };
}
