import { DAY, formatDuration, HOUR, MINUTE } from "../protocol/duration.js";
import { type Conditions, conditionsOf } from "./alerts/conditions.js";
import type { Archive } from "./archive.js";
import { Calendar } from "./calendar.js";
import { looksLikeSplit, wildMoveLimit } from "./cleaning/print-guard.js";
import { Pace } from "./clock/pace.js";
import { Forecaster, type RealizedTotals } from "./forecast/forecaster.js";
import type { Subject } from "./subject.js";

/** A silence may come from a misdated tick if it is this many typical waits long, and at least this long. */
const LEAP_IN_WAITS = 20;
const SHORTEST_LEAP = 2 * MINUTE;
/** A split takes effect while the market is shut, which on long bars need not look like a closure. */
const SHORTEST_SPLIT_SILENCE = 4 * HOUR;

/** `moved` reached the models; `restarted` is a price to measure from; `ignored` came outside trading hours. */
export type Step = "moved" | "restarted" | "ignored";

/** Follows an instrument's accepted prices through opens, closures and changes of pace, and feeds its forecaster. */
export class Tracker {
  readonly pace: Pace;
  readonly calendar: Calendar;
  readonly realized: RealizedTotals = { variance: 0, seconds: 0 };
  forecaster: Forecaster;
  /** Of the last accepted tick. */
  time = -Infinity;
  logPrice = Number.NaN;
  /** Ticks since the last restart, up to 2. */
  private witnesses = 0;
  private known: Conditions | undefined;
  private knownFor = Number.NaN;

  constructor(private readonly subject: Subject) {
    this.pace = new Pace(subject.settings);
    this.calendar = new Calendar(subject.settings.calendar);
    this.forecaster = this.createForecaster();
  }

  get conditions(): Conditions {
    const { start } = this.forecaster.sampler;
    if (this.known && this.knownFor === start) return this.known;
    this.knownFor = start;
    this.known = conditionsOf(this.forecaster);
    return this.known;
  }

  get leap(): number {
    return Math.min(this.pace.closure, Math.max(SHORTEST_LEAP, LEAP_IN_WAITS * this.conditions.typicalWait));
  }

  /** The largest move by `time` that needs no second tick to be believed. */
  moveLimit(time: number): number {
    const { typicalMove, interval } = this.conditions;
    return wildMoveLimit(typicalMove, (time - this.time) / interval);
  }

  /** `confirmed` marks a wild move that a second tick bore out. */
  add(time: number, logPrice: number, confirmed: boolean): Step {
    if (time > this.time && this.time > -Infinity) this.review(time);
    const step = this.isOpen(time) ? this.feed(time, logPrice, confirmed) : "ignored";
    this.time = time;
    this.logPrice = logPrice;
    return step;
  }

  /** Forgets the last price, so that the next tick starts afresh wherever it is dated. */
  rewind(): void {
    this.time = -Infinity;
    this.witnesses = 0;
    this.forecaster.cancelOpen();
  }

  /** Readies the forecaster's outlooks for `time`, and returns its slow level. */
  look(time: number): number {
    const { forecaster } = this;
    return forecaster.look(time, this.hasClosedBy(time) ? forecaster.sampler.time : time);
  }

  /** What changes once a sample. Returns the parts that the stored state lacked. */
  persistModels(archive: Archive): string[] {
    this.pace.persist(archive);
    if (this.pace.interval !== this.forecaster.interval) this.forecaster = this.createForecaster();
    let missing: string[] = [];
    const persist = (inner: Archive) => {
      missing = inner.parts(this.forecaster.parts());
    };
    return [...archive.parts(new Map([[`models at ${formatDuration(this.pace.interval)}`, persist]])), ...missing];
  }

  /** What changes with every tick. Read it after the models. */
  persistLive(archive: Archive): void {
    const { realized, forecaster } = this;
    this.time = archive.number(this.time);
    this.logPrice = archive.number(this.logPrice);
    this.witnesses = archive.number(this.witnesses);
    realized.variance = archive.number(realized.variance);
    realized.seconds = archive.number(realized.seconds);
    const storedInterval = archive.number(forecaster.interval);
    forecaster.sampler.persist(archive);
    if (storedInterval !== forecaster.interval) this.restart(this.time, this.logPrice);
  }

  private feed(time: number, logPrice: number, confirmed: boolean): Step {
    const { forecaster } = this;
    const { sampler } = forecaster;
    const isSplit =
      confirmed && time - sampler.time >= SHORTEST_SPLIT_SILENCE && looksLikeSplit(logPrice - this.logPrice);
    if (this.witnesses > 0 && (isSplit || this.hasClosedBy(time))) {
      forecaster.reopen(time, logPrice);
    } else if (this.witnesses === 1 && confirmed) {
      // The price that it moved from was shown by one tick alone, and is the likelier error.
      forecaster.correctOpen(logPrice - sampler.logPrice);
    } else if (this.witnesses > 0) {
      sampler.add(time, logPrice);
      this.witnesses = 2;
      return "moved";
    }
    this.restart(time, logPrice);
    if (confirmed) this.witnesses = 2;
    return "restarted";
  }

  private restart(time: number, logPrice: number): void {
    this.forecaster.sampler.restart(time, logPrice);
    this.witnesses = 1;
    this.known = undefined;
  }

  /** Begins the models again if they are at the wrong interval, or got off to a false start. */
  private review(time: number): void {
    if (!this.pace.observe(this.time, time)) return;
    const { forecaster } = this;
    forecaster.changed = true;
    if (this.pace.interval === forecaster.interval && !forecaster.activity.isSpoiled) return;
    this.forecaster = this.createForecaster();
    this.restart(this.time, this.logPrice);
  }

  /** Daily closes are dated any time of the day, so hours do not apply to them. */
  private isOpen(time: number): boolean {
    return this.pace.interval >= DAY || this.calendar.isOpen(time);
  }

  private hasClosedBy(time: number): boolean {
    const { sampler, interval } = this.forecaster;
    if (time - sampler.time > this.pace.closure) return true;
    return interval < DAY && this.calendar.sessionFrom(time).open > sampler.time;
  }

  private createForecaster(): Forecaster {
    return new Forecaster(this.subject, this.pace.interval, this.calendar, this.realized);
  }
}
