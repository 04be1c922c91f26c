import { DAY, MINUTE } from "../protocol/duration.js";
import type { CalendarSpec } from "../protocol/profile.js";
import { TimeZone } from "./time-zone.js";

interface Span {
  readonly open: number;
  readonly close: number;
}

export interface Session extends Span {
  readonly nextOpen: number;
}

const ENDLESS: Session = { open: -Infinity, close: Infinity, nextOpen: Infinity };
/** How far to search for the next session, and for the end of one that runs on from day to day. */
const SEARCH_DAYS = 40;
const THURSDAY = 4;

/** When a market is open, as far as the configuration says. */
export class Calendar {
  readonly zone: TimeZone;
  private readonly holidays: ReadonlySet<number>;
  private cached = ENDLESS;
  private cachedFrom = Infinity;

  constructor(readonly spec: CalendarSpec) {
    this.zone = TimeZone.named(spec.timeZone);
    this.holidays = new Set(spec.holidays?.map((date) => Date.parse(date) / DAY));
  }

  /** True wherever the hours are unknown. The closing instant counts as open, since it ends the last bar. */
  isOpen(time: number): boolean {
    return this.sessionFrom(time).open <= time;
  }

  /** The session in progress, or else the next one. Sessions that touch are one. */
  sessionFrom(time: number): Session {
    if (!this.spec.hours) return ENDLESS;
    if (time < this.cachedFrom || time > this.cached.close) {
      this.cached = this.findSession(time);
      this.cachedFrom = time;
    }
    return this.cached;
  }

  private findSession(time: number): Session {
    const today = Math.floor(this.zone.toLocal(time) / DAY);
    let found: Span | undefined;
    for (let day = today - 2; day < today + SEARCH_DAYS; day++) {
      for (const session of this.sessionsOpeningOn(day)) {
        if (found && session.open <= found.close) found = { ...found, close: Math.max(found.close, session.close) };
        else if (found && found.close >= time) return { ...found, nextOpen: session.open };
        else found = session;
      }
    }
    if (found && found.close >= time + (SEARCH_DAYS - 2) * DAY) return { ...ENDLESS, open: found.open };
    const last =
      found && found.close >= time ? found : { open: time + SEARCH_DAYS * DAY, close: time + SEARCH_DAYS * DAY };
    return { ...last, nextOpen: Infinity };
  }

  private sessionsOpeningOn(day: number): Span[] {
    if (this.holidays.has(day)) return [];
    const weekday = (((day + THURSDAY) % 7) + 7) % 7;
    const at = (minutes: number) => this.zone.fromLocal(day * DAY + minutes * MINUTE);
    return (this.spec.hours ?? [])
      .filter(({ days }) => days.includes(weekday))
      .map(({ open, close }) => ({ open: at(open), close: at(close) }))
      .sort((a, b) => a.open - b.open);
  }
}
