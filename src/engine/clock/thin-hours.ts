import type { Archive } from "../archive.js";

/** Trading is thin below this share of the instrument's rate in its busy hours. */
const THIN_SHARE = 0.06;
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
  private weights = 0;

  /** Takes a sample's count of ticks, and says whether it came in thin trading. */
  observe(ticks: number): boolean {
    const logRate = Math.log1p(ticks);
    this.recentLogRate += RECENT_GAIN * (logRate - this.recentLogRate);
    // Idle hours weigh next to nothing, and yet one burst cannot outweigh a session.
    const weight = logRate ** 2;
    this.weightedLogRates += weight * logRate - SLOW_GAIN * this.weightedLogRates;
    this.weights += weight - SLOW_GAIN * this.weights;
    return this.recentLogRate < this.weightedLogRates / this.weights + Math.log(THIN_SHARE);
  }

  persist(archive: Archive): void {
    this.recentLogRate = archive.number(this.recentLogRate);
    this.weightedLogRates = archive.number(this.weightedLogRates);
    this.weights = archive.number(this.weights);
  }
}
