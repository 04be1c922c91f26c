import { MINUTE, SECOND } from "../../protocol/duration.js";
import type { HorizonAccuracy } from "../../protocol/profile.js";
import { type Archive, type Persist, persistFlag } from "../archive.js";
import { ACTIVITY_FEATURES, Activity } from "../blend/activity.js";
import { HorizonLearner } from "../blend/horizon-learner.js";
import type { Calendar } from "../calendar.js";
import { BusinessClock } from "../clock/business-clock.js";
import { ThinHours } from "../clock/thin-hours.js";
import { FilterBank } from "../filtering/filter-bank.js";
import type { RefitRequest } from "../filtering/refit.js";
import type { Output } from "../output.js";
import { type Sample, Sampler } from "../sampler.js";
import type { Subject } from "../subject.js";
import { Closures } from "./closures.js";
import { Outlook } from "./outlook.js";
import { reportHorizon } from "./report.js";

/** An instrument is ready once it has this many samples, of which this many moved the price. */
const READY_SAMPLES = 60;
const READY_MOVES = 10;
const NOTHING: Sample = { start: 0, logReturn: 0, fineSquares: 0, ticks: 0, gap: 0 };

export interface RealizedTotals {
  variance: number;
  seconds: number;
}

/** All that is learned from an instrument's samples at one interval. */
export class Forecaster {
  readonly sampler: Sampler;
  readonly clock: BusinessClock;
  readonly bank: FilterBank;
  readonly activity = new Activity();
  readonly closures: Closures;
  readonly thinHours = new ThinHours();
  /** By horizon. */
  readonly learners: readonly HorizonLearner[];
  readonly outlooks: readonly Outlook[];
  /** Whether `parts` would save something new. Whoever saves them clears it. */
  changed = true;
  /** Whether the bank may have a refit to start or adopt. It spares each tick a look at the schedules. */
  refitDue = true;
  ready = false;
  private samples = 0;
  private surveyedAt = Number.NaN;
  private readonly activityFeatures = new Float64Array(ACTIVITY_FEATURES);

  constructor(
    private readonly subject: Subject,
    readonly interval: number,
    calendar: Calendar,
    private readonly realized: RealizedTotals,
  ) {
    const { settings } = subject;
    this.sampler = new Sampler(interval, (sample) => this.learn(sample));
    this.clock = new BusinessClock(interval, calendar);
    this.closures = new Closures(this.clock);
    this.bank = new FilterBank(subject, interval);
    const names = this.bank.members.map(({ name }) => name);
    this.learners = settings.horizons.map((horizon) => new HorizonLearner(horizon, names, settings.quantiles));
    this.outlooks = settings.horizons.map((horizon) => new Outlook(horizon, names.length));
  }

  /** Takes the first tick after a closure. The move across it feeds no model, and its length decays nothing. */
  reopen(time: number, logPrice: number): void {
    const { sampler } = this;
    sampler.closeThrough(Infinity);
    this.settleClosure();
    this.closures.begin(sampler.time, time, logPrice - sampler.logPrice);
    this.touch();
  }

  correctOpen(move: number): void {
    this.closures.correct(move);
    this.touch();
  }

  cancelOpen(): void {
    this.closures.cancel();
    this.touch();
  }

  /** Starts or adopts the refits that are due. Returns a request whose result it needs first, if there is one. */
  attendToRefits(time: number, output: Output): RefitRequest | undefined {
    if (this.bank.needsAttention) this.touch();
    const awaited = this.bank.attend(time, output);
    this.refitDue = awaited !== undefined;
    return awaited;
  }

  /** Brings the outlooks up to `time`, with the market open until `openUntil`, and returns the slow level. */
  look(time: number, openUntil: number): number {
    const { sampler } = this;
    const factor = this.clock.factorAt(sampler.start);
    const pending = this.activity.limit(sampler, factor);
    return this.describe(time, pending, Math.max(0, openUntil - sampler.start) / this.interval, factor);
  }

  accuracy(time: number): HorizonAccuracy[] {
    this.survey(time);
    return this.learners.flatMap(({ accuracy }, at) =>
      accuracy ? [{ seconds: this.outlooks[at].length / SECOND, ...accuracy }] : [],
    );
  }

  parts(): Map<string, Persist> {
    return new Map([
      ["levels", (archive) => this.persistLevels(archive)],
      ...this.clock.parts(),
      ...this.bank.parts(),
      ...this.learners.flatMap((learner) => learner.parts()),
    ]);
  }

  private learn(sample: Sample): void {
    const { activity, clock, realized } = this;
    const gapReturn = this.settleClosure();
    const factor = clock.factorAt(sample.start);
    const limited = activity.limit(sample, factor);
    const trading = this.thinHours.observe(sample.ticks);
    const isThin = trading === "thin" && this.ready;
    if (trading === "changed") activity.forgetTickRate();
    activity.add(limited, factor, isThin);
    clock.add(limited, isThin);
    if (!isThin) this.bank.add(limited, factor, activity.level);
    for (const learner of this.learners) learner.add(sample);
    realized.variance += sample.logReturn ** 2;
    realized.seconds += this.interval / SECOND;
    this.ready ||= ++this.samples >= READY_SAMPLES && activity.moves >= READY_MOVES;
    this.refitDue = this.bank.needsAttention;
    this.touch();

    const time = sample.start + this.interval;
    const level = this.describe(time, NOTHING, 0, clock.factorAt(time));
    if (this.ready && !isThin) this.beginLessons(level);
    this.subject.watcher?.({
      symbol: this.subject.symbol,
      time,
      interval: this.interval,
      logReturn: sample.logReturn,
      gapReturn,
      horizons: this.ready ? this.outlooks.map((_, at) => reportHorizon(this, at, level)) : [],
    });
  }

  private settleClosure(): number {
    return this.closures.settle(this.ready ? this.activity.level : undefined);
  }

  private beginLessons(level: number): void {
    for (const [at, learner] of this.learners.entries()) {
      const { features, steps, factor } = this.outlooks[at];
      if (learner.wantsLesson) learner.beginLesson(features, steps, level * factor * steps);
    }
  }

  private describe(time: number, pending: Sample, elapsed: number, factor: number): number {
    this.survey(time);
    const level = this.activity.describe(this.activityFeatures, pending, elapsed, factor);
    for (const { features } of this.outlooks) features.set(this.activityFeatures);
    return level;
  }

  private touch(): void {
    this.changed = true;
    this.surveyedAt = Number.NaN;
  }

  private survey(time: number): void {
    // Rounding up keeps "does the horizon cross the close?" exact, as closes fall on whole minutes.
    const step = Math.min(this.interval, MINUTE);
    const anchor = step * Math.ceil(time / step);
    if (anchor === this.surveyedAt) return;
    this.surveyedAt = anchor;
    for (const outlook of this.outlooks) outlook.survey(anchor, this);
  }

  private persistLevels(archive: Archive): void {
    this.samples = archive.number(this.samples);
    this.ready = persistFlag(archive, this.ready);
    this.activity.persist(archive);
    this.thinHours.persist(archive);
    this.closures.persist(archive);
  }
}
