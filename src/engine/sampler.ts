import { DAY, MINUTE } from "../protocol/duration.js";
import type { Archive } from "./archive.js";

/** What happened in one sampling interval. */
export interface Sample {
  /** When the interval began. */
  readonly start: number;
  /** From the last price before it to the last price in it. */
  readonly logReturn: number;
  /** The sum of squared returns at the fine scale. */
  readonly fineSquares: number;
  /** Distinct timestamps. */
  readonly ticks: number;
  /** The time between the two ticks that `logReturn` joins. */
  readonly gap: number;
}

const FINE_STEPS = 6;
/** A silence of this share of a long interval means that the ticks are bars. */
const BAR_SILENCE = 0.75;
/** A holiday weekend is at most this long. */
const LONG_WEEKEND = 5.5 * DAY;

/**
 * Cuts ticks into previous-tick samples, and is itself the sample in progress. Empty intervals are reported only once
 * a tick ends the silence, since until then it may turn out to be a closure.
 */
export class Sampler implements Sample {
  start = 0;
  ticks = 0;
  /** Of the last tick. */
  time = -Infinity;
  logPrice = 0;
  private sampledTime = 0;
  private sampledLogPrice = 0;
  private fineEnd = 0;
  private fineLogPrice = 0;
  private closedFineSquares = 0;

  constructor(
    readonly interval: number,
    private readonly onSample: (sample: Sample) => void,
  ) {}

  get logReturn(): number {
    return this.logPrice - this.sampledLogPrice;
  }

  get fineSquares(): number {
    return this.closedFineSquares + (this.logPrice - this.fineLogPrice) ** 2;
  }

  get gap(): number {
    return this.time - this.sampledTime;
  }

  /** Starts afresh, so that the move up to this price reaches no sample. */
  restart(time: number, logPrice: number): void {
    this.start = Math.floor(time / this.interval) * this.interval;
    this.time = time;
    this.logPrice = logPrice;
    this.fineEnd = time;
    this.reset();
  }

  /** Closes the interval in progress if it has ticks and is over. The caller vouches that no earlier tick follows. */
  closeThrough(time: number): void {
    if (this.ticks > 0 && time >= this.start + this.interval) this.close();
  }

  add(time: number, logPrice: number): void {
    if (time > this.time) {
      if (time > this.start + this.interval) this.closeThrough(time);
      if (this.interval > MINUTE) this.followBars(time);
      for (; time > this.start + this.interval; this.start += this.interval) {
        if (this.interval < DAY) this.onSample({ start: this.start, logReturn: 0, fineSquares: 0, ticks: 0, gap: 0 });
      }
      if (time > this.fineEnd) this.closeFineStep(time);
      this.time = time;
      this.ticks++;
    }
    this.logPrice = logPrice;
    // A bar is stamped on the boundary, and its forecast should not wait for the next one.
    this.closeThrough(time);
  }

  persist(archive: Archive): void {
    this.start = archive.number(this.start);
    this.ticks = archive.number(this.ticks);
    this.time = archive.number(this.time);
    this.logPrice = archive.number(this.logPrice);
    this.sampledTime = archive.number(this.sampledTime);
    this.sampledLogPrice = archive.number(this.sampledLogPrice);
    this.fineEnd = archive.number(this.fineEnd);
    this.fineLogPrice = archive.number(this.fineLogPrice);
    this.closedFineSquares = archive.number(this.closedFineSquares);
  }

  /** Long bars can fall anywhere on the clock, and shift with daylight saving: the boundary moves to meet them. */
  private followBars(time: number): void {
    const silence = time - this.time;
    if (silence < BAR_SILENCE * this.interval) return;
    if (this.interval >= DAY && silence < Math.max(LONG_WEEKEND, 1.5 * this.interval)) {
      // From one close to the next is one trading day, weekend or not.
      this.start = time - this.interval;
      this.sampledTime = this.start;
    } else {
      this.start = time - this.interval * Math.max(1, Math.round((time - this.start) / this.interval));
    }
  }

  private closeFineStep(time: number): void {
    const step = this.interval / FINE_STEPS;
    this.closedFineSquares = this.fineSquares;
    this.fineLogPrice = this.logPrice;
    this.fineEnd = this.start + step * Math.ceil((time - this.start) / step);
  }

  private close(): void {
    this.onSample(this);
    this.start += this.interval;
    this.reset();
  }

  private reset(): void {
    this.ticks = 0;
    this.sampledTime = this.time;
    this.sampledLogPrice = this.logPrice;
    this.fineLogPrice = this.logPrice;
    this.closedFineSquares = 0;
  }
}
