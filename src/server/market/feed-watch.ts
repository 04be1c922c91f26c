import { Calendar } from "../../engine/calendar.js";
import type { EngineSettings } from "../../engine/settings.js";
import type { Feed } from "../../pipeline/types.js";
import { MINUTE, SECOND } from "../../protocol/duration.js";
import type { CalendarSpec } from "../../protocol/profile.js";
import type { FeedStatus } from "../../protocol/stream.js";
import type { ServedInstrument } from "./store.js";

/** Ticks come in clusters, so it takes many typical waits in a row before a silence is suspect. */
const TYPICAL_WAITS = 20;
/** Profiles are costly to make and slow to change, and in a silence they do not change at all. */
const PACE_LIFETIME = MINUTE;

interface Pace {
  /** The longest wait for a forecast that is still ordinary. */
  readonly patience: number;
  readonly calendar: Calendar;
  readonly lastTickTime: number;
  readonly checkedAt: number;
}

/** Tells by the wall clock whether each instrument's forecasts are still coming, and if not, whether they should be. */
export class FeedWatch {
  private readonly quiet = new Map<string, FeedStatus>();
  private readonly paces = new Map<string, Pace>();
  private readonly calendars = new WeakMap<CalendarSpec, Calendar>();

  constructor(
    private readonly instruments: ReadonlyMap<string, ServedInstrument>,
    private readonly feed: Pick<Feed, "profile">,
    private readonly engine: EngineSettings,
    private readonly staleAfter: number,
  ) {}

  /** Undefined while the feed is live. */
  statusOf(symbol: string): FeedStatus | undefined {
    return this.quiet.get(symbol);
  }

  feedOf(symbol: string): FeedStatus["feed"] {
    return this.quiet.get(symbol)?.feed ?? "live";
  }

  /** The changes among all instruments. */
  sweep(now: number): FeedStatus[] {
    for (const symbol of this.paces.keys()) {
      if (this.instruments.has(symbol)) continue;
      this.paces.delete(symbol);
      this.quiet.delete(symbol);
    }
    return [...this.instruments.keys()].flatMap((symbol) => this.check(symbol, now) ?? []);
  }

  /** The instrument's status, if it has changed. */
  check(symbol: string, now: number): FeedStatus | undefined {
    const instrument = this.instruments.get(symbol);
    if (!instrument) return undefined;
    const feed = this.judge(instrument, now);
    if (feed === this.feedOf(symbol)) return undefined;
    const lastTickTime = feed === "live" ? instrument.headline.time : this.measurePace(instrument, now).lastTickTime;
    const status: FeedStatus = { type: "status", symbol, time: now, feed, lastTickTime };
    if (feed === "live") this.quiet.delete(symbol);
    else this.quiet.set(symbol, status);
    return status;
  }

  private judge(instrument: ServedInstrument, now: number): FeedStatus["feed"] {
    const { headline, heardAt } = instrument;
    const silence = now - heardAt;
    if (silence <= this.staleAfter) return "live";
    const known = this.paces.get(headline.symbol);
    const isCurrent = known && heardAt - known.checkedAt < PACE_LIFETIME;
    const { patience, calendar } = isCurrent ? known : this.measurePace(instrument, now);
    if (silence <= patience) return "live";
    // On a live feed this is the present; for a file from the past, it is the time that the file would have reached.
    const marketTime = headline.time + silence;
    return marketTime - calendar.sessionFrom(marketTime).open > patience ? "stale" : "closed";
  }

  private measurePace({ headline }: ServedInstrument, now: number): Pace {
    const { grid, every, calendar: spec } = this.engine.forSymbol(headline.symbol);
    const profile = this.feed.profile(headline.symbol);
    const ordinaryGap = profile ? Math.min(TYPICAL_WAITS * profile.tickSeconds, profile.closureSeconds) * SECOND : 0;
    const calendar = this.calendars.get(spec) ?? new Calendar(spec);
    this.calendars.set(spec, calendar);
    const patience = (grid ?? every) + Math.max(this.staleAfter, ordinaryGap || 0);
    const pace = { patience, calendar, lastTickTime: profile?.lastTickTime ?? headline.time, checkedAt: now };
    this.paces.set(headline.symbol, pace);
    return pace;
  }
}
