import type { Archive } from "../archive.js";

/** Trading is thin below this share of the rate that the instrument's typical tick comes at. */
const THIN_SHARE = 0.04;
/** Per sample. */
const RECENT_GAIN = 0.5;
const SLOW_GAIN = 0.0005;

/**
 * Tells when a busy market has all but stopped, as a stock's does after hours. Its few prints then say nothing about
 * the main session, and are often out of sequence.
 */
export class ThinHours {
  private recentLogRate = 0;
  private weightedLogRates = 0;
  private ticks = 0;

  /** Takes a sample's count of ticks, and says whether it came in thin trading. */
  observe(ticks: number): boolean {
    const logRate = Math.log1p(ticks);
    this.recentLogRate += RECENT_GAIN * (logRate - this.recentLogRate);
    this.weightedLogRates += ticks * logRate - SLOW_GAIN * this.weightedLogRates;
    this.ticks += ticks - SLOW_GAIN * this.ticks;
    return this.recentLogRate < this.weightedLogRates / this.ticks + Math.log(THIN_SHARE);
  }

  persist(archive: Archive): void {
    this.recentLogRate = archive.number(this.recentLogRate);
    this.weightedLogRates = archive.number(this.weightedLogRates);
    this.ticks = archive.number(this.ticks);
  }
}
