import type { ReturnSeries } from "../models/model.js";
import { quantiles } from "../numerics/sample.js";
import { UsageError } from "../protocol/errors.js";

/** A small percentile of fewer returns than this is little more than their extreme. */
const MIN_BLOCK_RETURNS = 1000;

/**
 * Clips each return per unit of time at the percentiles `percent` and 100 − `percent` of its block:
 * Wee (2017), section A.2. A block spans at least `blockTime`, in the unit of the gaps.
 * Returns that are missing, or span no time, stay.
 */
export function winsorize({ returns, gaps }: ReturnSeries, percent: number, blockTime: number): Float64Array {
  if (!(percent > 0 && percent < 50))
    throw new UsageError(`winsorize takes a percentage above 0 and below 50, got ${percent}`);
  const share = percent / 100;
  const clipped = returns.slice();
  const rates = returns.map((value, index) => value / gaps[index]);
  for (const [start, end] of blocks(gaps, blockTime)) {
    const [lowest, highest] = quantiles(rates.subarray(start, end).filter(Number.isFinite), [share, 1 - share]);
    for (let index = start; index < end; index++) {
      if (gaps[index] === 0) continue;
      if (rates[index] < lowest) clipped[index] = lowest * gaps[index];
      if (rates[index] > highest) clipped[index] = highest * gaps[index];
    }
  }
  return clipped;
}

function* blocks(gaps: Float64Array, blockTime: number): Generator<[start: number, end: number]> {
  let start = 0;
  let time = 0;
  for (let end = 1; end <= gaps.length - MIN_BLOCK_RETURNS; end++) {
    time += gaps[end - 1];
    if (time < blockTime || end - start < MIN_BLOCK_RETURNS) continue;
    yield [start, end];
    start = end;
    time = 0;
  }
  yield [start, gaps.length];
}
