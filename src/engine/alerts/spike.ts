import { DAY, MINUTE, SECOND } from "../../protocol/duration.js";
import { type Archive, persistFlag } from "../archive.js";
import { Budget } from "./budget.js";
import type { Conditions, Finding } from "./conditions.js";

/** Ticks closer than this are one move. */
const STEP = SECOND;
/** The fast mean remembers this long, or this many moves if that is longer. */
const SHORTEST_WINDOW = 40 * SECOND;
const WINDOW_IN_MOVES = 8;
/** In samples. */
const SLOW_MEMORY = 1500;
const MEDIUM_MEMORY = 60;
const MEDIUM_SHARE = 0.4;
/** No move counts for more than this share of the threshold, so a jump or a bad print is no spike. */
const LARGEST_SHARE = 0.2;
/** Variance ratios: the least that is worth an alert, and what gives one a day on a typical busy market. */
const FLOOR = 4;
const DAILY_RATIO = 11;
const TAIL_INDEX = 2.5;
/** A spike is over when the ratio is back under this share of the threshold. */
const RELEASE = 0.3;
const CRITICAL_RATIO = 25;

/** Notices a sustained rise in variance, from one-second moves, over what is usual at this time of day. */
export class SpikeDetector {
  firing = false;
  private readonly budget = new Budget(FLOOR);
  private stepTime = 0;
  private stepLogPrice = 0;
  /** Fast means of squared moves over their usual size: with each move limited, and as they came. */
  private ratio = 1;
  private rawRatio = 1;
  private peak = 0;
  /** Decaying sums of squared moves and of business time, and the slow count of moves. */
  private slowSquares = 0;
  private slowTime = 0;
  private slowMoves = 0;
  private mediumSquares = 0;
  private mediumTime = 0;
  /** Set at each step, for the ticks of the next: what a unit of squared move adds to the ratio, and the threshold. */
  private gain = 0;
  private threshold = Infinity;

  restart(time: number, logPrice: number): void {
    this.stepTime = time;
    this.stepLogPrice = logPrice;
    this.ratio = 1;
    this.rawRatio = 1;
    this.gain = 0;
  }

  check(time: number, logPrice: number, conditions: Conditions, perDay: number): Finding | undefined {
    if (time - this.stepTime >= STEP) this.step(time, logPrice, conditions, perDay);
    const pending = this.gain * (logPrice - this.stepLogPrice) ** 2;
    const rawRatio = this.rawRatio + pending;
    if (this.firing) {
      this.peak = Math.max(this.peak, rawRatio);
      if (this.ratio > RELEASE * this.threshold) return undefined;
    } else {
      if (!(this.ratio + Math.min(pending, LARGEST_SHARE * this.threshold) > this.threshold)) return undefined;
      this.peak = rawRatio;
      this.budget.spend();
    }
    this.firing = !this.firing;
    const state = this.firing ? "firing" : "resolved";
    return { state, critical: this.peak >= CRITICAL_RATIO, value: Math.sqrt(rawRatio) };
  }

  persist(archive: Archive): void {
    this.firing = persistFlag(archive, this.firing);
    this.stepTime = archive.number(this.stepTime);
    this.stepLogPrice = archive.number(this.stepLogPrice);
    this.ratio = archive.number(this.ratio);
    this.rawRatio = archive.number(this.rawRatio);
    this.peak = archive.number(this.peak);
    this.slowSquares = archive.number(this.slowSquares);
    this.slowTime = archive.number(this.slowTime);
    this.slowMoves = archive.number(this.slowMoves);
    this.mediumSquares = archive.number(this.mediumSquares);
    this.mediumTime = archive.number(this.mediumTime);
    this.gain = archive.number(this.gain);
    this.threshold = archive.number(this.threshold);
    this.budget.persist(archive);
  }

  private step(time: number, logPrice: number, conditions: Conditions, perDay: number): void {
    const { ready, interval, factor, openAllowance, typicalMove } = conditions;
    // From one daily close to the next is one day, weekend or not.
    const gap = interval >= DAY ? Math.min(time - this.stepTime, interval) : time - this.stepTime;
    const square = (logPrice - this.stepLogPrice) ** 2;
    this.stepTime = time;
    this.stepLogPrice = logPrice;

    const window = Math.max(SHORTEST_WINDOW, (WINDOW_IN_MOVES * this.slowTime) / this.slowMoves);
    if (ready && this.slowSquares > 0) {
      const slow = this.slowSquares / this.slowTime;
      const usual = slow * (1 - MEDIUM_SHARE) + (MEDIUM_SHARE * this.mediumSquares) / this.mediumTime;
      const guess = DAILY_RATIO * ((perDay * window) / SHORTEST_WINDOW) ** (-1 / TAIL_INDEX);
      if (perDay > 0) this.budget.earn(gap, perDay, guess);
      this.threshold = this.budget.threshold(guess);
      this.gain = 1 / (usual * factor * openAllowance * window);
      const kept = Math.exp(-gap / window);
      this.ratio = kept * this.ratio + Math.min(this.gain * square, LARGEST_SHARE * this.threshold);
      this.rawRatio = kept * this.rawRatio + this.gain * square;
    }

    // A spike in progress teaches little about what is usual.
    const lesson = Math.min(square, 25 * typicalMove ** 2) / Math.max(1, this.ratio / FLOOR);
    const slowKept = 1 / (1 + gap / (SLOW_MEMORY * Math.max(interval, MINUTE)));
    const mediumKept = 1 / (1 + gap / (MEDIUM_MEMORY * Math.max(interval, MINUTE)));
    this.slowSquares = slowKept * this.slowSquares + lesson / factor;
    this.slowTime = slowKept * this.slowTime + gap;
    this.slowMoves = slowKept * this.slowMoves + Number(square > 0);
    this.mediumSquares = mediumKept * this.mediumSquares + lesson / factor;
    this.mediumTime = mediumKept * this.mediumTime + gap;
  }
}
