import type { Archive } from "../archive.js";

/** Before any is seen, a gap is taken to hold this share of a trading day's variance, with the weight of a few. */
const PRIOR_SHARE = 0.2;
const PRIOR_GAPS = 3;
const MEMORY_IN_GAPS = 100;
/** One gap counts as at most this many times what was expected. */
const SURPRISE_LIMIT = 25;

/** The variance of the return across a close, as a share of a trading day's. */
export class ClosureGap {
  private sum = 0;
  private count = 0;

  get share(): number {
    return (this.sum + PRIOR_GAPS * PRIOR_SHARE) / (this.count + PRIOR_GAPS);
  }

  learn(move: number, dayVariance: number): void {
    const kept = 1 - 1 / MEMORY_IN_GAPS;
    this.sum = kept * this.sum + Math.min((move * move) / dayVariance, SURPRISE_LIMIT * this.share);
    this.count = kept * this.count + 1;
  }

  persist(archive: Archive): void {
    this.sum = archive.number(this.sum);
    this.count = archive.number(this.count);
  }
}
