import { DAY } from "../../protocol/duration.js";
import { type Archive, persistFlag } from "../archive.js";
import { Budget } from "./budget.js";
import type { Conditions, Finding } from "./conditions.js";
import { UsualVariance } from "./usual-variance.js";

/** Ticks closer than this are one move. */
const STEP = 250;
/** The detector's unit of time is this long, or this many moves if that is longer. */
const SHORTEST_WINDOW = 30000;
const WINDOW_IN_MOVES = 2.5;
/** Variance ratios: the least that is worth an alert, and what gives one a day on a typical busy market. */
const FLOOR = 3;
const DAILY_RATIO = 5.5;
const TAIL_POWER = 0.4;
/** The excess over the threshold must add up to the threshold's worth for this many windows. */
const EVIDENCE = 2;
/** No move gives more than this share of the evidence, so a jump or a bad print is no spike. */
const LARGEST_SHARE = 0.35;
/** What is expected of a step goes partly by its move, not its length: a flurry of small moves is mostly bounce. */
const MOVE_SHARE = 0.3;
/** A spike is over when the ratio is back under this share of the threshold. */
const RELEASE = 0.4;
const CRITICAL_RATIO = 25;

/** Notices a sustained rise in variance over what is usual at this time of day, by a CUSUM of squared moves. */
export class SpikeDetector {
  firing = false;
  private readonly budget = new Budget(FLOOR);
  private readonly usual = new UsualVariance();
  private stepTime = 0;
  private stepLogPrice = 0;
  /** The CUSUM, as a share of what fires. */
  private evidence = 0;
  /** Recent variance over the usual, and the highest that it has been in this spike. */
  private ratio = 1;
  private peak = 0;
  /** Set at each step, for the ticks of the next: what a unit of squared move adds to the ratio, and the threshold. */
  private gain = 0;
  private threshold = Infinity;

  restart(time: number, logPrice: number): void {
    this.stepTime = time;
    this.stepLogPrice = logPrice;
    this.evidence = 0;
    this.ratio = 1;
    this.gain = 0;
  }

  check(time: number, logPrice: number, conditions: Conditions, perDay: number): Finding | undefined {
    if (time - this.stepTime >= STEP) this.step(time, logPrice, conditions, perDay);
    const pending = this.gain * (logPrice - this.stepLogPrice) ** 2;
    const ratio = this.ratio + pending;
    if (this.firing) {
      this.peak = Math.max(this.peak, ratio);
      if (this.evidence > 0 || ratio > RELEASE * this.threshold) return undefined;
    } else {
      if (this.evidence + this.weigh(pending) < 1) return undefined;
      this.peak = ratio;
      this.evidence = 1;
      this.budget.spend();
    }
    this.firing = !this.firing;
    const state = this.firing ? "firing" : "resolved";
    return { state, critical: this.peak >= CRITICAL_RATIO, value: Math.sqrt(ratio) };
  }

  persist(archive: Archive): void {
    this.firing = persistFlag(archive, this.firing);
    this.stepTime = archive.number(this.stepTime);
    this.stepLogPrice = archive.number(this.stepLogPrice);
    this.evidence = archive.number(this.evidence);
    this.ratio = archive.number(this.ratio);
    this.peak = archive.number(this.peak);
    this.gain = archive.number(this.gain);
    this.threshold = archive.number(this.threshold);
    this.usual.persist(archive);
    this.budget.persist(archive);
  }

  private weigh(excess: number): number {
    return Math.min(LARGEST_SHARE, excess / (EVIDENCE * this.threshold));
  }

  private step(time: number, logPrice: number, conditions: Conditions, perDay: number): void {
    const { usual } = this;
    const { ready, interval, factor, allowance } = conditions;
    // From one daily close to the next is one day, weekend or not.
    const gap = interval >= DAY ? Math.min(time - this.stepTime, interval) : time - this.stepTime;
    const square = (logPrice - this.stepLogPrice) ** 2;
    this.stepTime = time;
    this.stepLogPrice = logPrice;

    if (ready && usual.rate > 0 && perDay > 0) {
      const window = Math.max(SHORTEST_WINDOW, WINDOW_IN_MOVES * usual.moveGap);
      const guess = DAILY_RATIO * ((perDay * window) / SHORTEST_WINDOW) ** -TAIL_POWER;
      this.budget.earn(gap, perDay, guess);
      this.threshold = this.budget.threshold(guess);
      this.gain = 1 / (usual.rate * factor * allowance * window);
      const span = (1 - MOVE_SHARE) * gap + (square > 0 ? MOVE_SHARE * usual.moveGap : 0);
      const excess = this.gain * square - (this.threshold * span) / window;
      this.evidence = Math.max(0, Math.min(1, this.evidence + this.weigh(excess)));
      this.ratio = Math.exp(-gap / window) * this.ratio + this.gain * square;
    } else {
      this.restart(time, logPrice);
    }
    // A spike in progress teaches little about what is usual.
    usual.add(square / Math.max(1, this.ratio / FLOOR), gap, conditions);
  }
}
