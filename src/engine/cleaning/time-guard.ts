import { DAY } from "../../protocol/duration.js";
import type { Tick } from "../../protocol/ticks.js";
import type { Archive } from "../archive.js";
import type { Output } from "../output.js";
import { persistTick } from "./held-tick.js";

/** Long enough for monthly closes. A tick dated further ahead waits for the next to bear it out. */
export const LONGEST_TRUSTED_LEAP = 35 * DAY;
/** A leap that this many ticks have followed is never taken back. */
const SETTLED_AFTER = 20;

/** `rewound` means that the ticks since the last leap were misdated, and time goes back to this one. */
export type TimeVerdict = "accepted" | "rewound" | "dropped";

/** Keeps an instrument's time in order, without letting a misdated tick make all later ones late. */
export class TimeGuard {
  /** The latest time accepted. */
  time = -Infinity;
  /** After a leap, the time of the first tick past it. */
  resumedAt = -Infinity;
  private held: Tick | undefined;
  private timeBeforeLeap = -Infinity;
  private ticksSinceLeap = 0;
  private dissenters = 0;

  /** A step longer than `closure` is a leap. */
  check(tick: Tick, closure: number, output: Output): TimeVerdict {
    const { held } = this;
    if (held) {
      this.held = undefined;
      if (Math.abs(tick.time - held.time) < LONGEST_TRUSTED_LEAP) this.advance(Math.min(held.time, tick.time), closure);
      else output.reject(held, "bad-time", "it is dated far ahead of the ticks around it");
    }
    if (tick.time < this.time) return this.checkLate(tick, closure, output);
    if (tick.time - this.time > LONGEST_TRUSTED_LEAP && this.time > -Infinity) {
      this.held = tick;
      return "dropped";
    }
    this.advance(tick.time, closure);
    return "accepted";
  }

  persist(archive: Archive, symbol: string): void {
    this.time = archive.number(this.time);
    this.resumedAt = archive.number(this.resumedAt);
    this.timeBeforeLeap = archive.number(this.timeBeforeLeap);
    this.ticksSinceLeap = archive.number(this.ticksSinceLeap);
    this.dissenters = archive.number(this.dissenters);
    this.held = persistTick(archive, symbol, this.held);
  }

  private advance(time: number, closure: number): void {
    if (time - this.time > closure) {
      this.timeBeforeLeap = this.time;
      this.resumedAt = time;
      this.ticksSinceLeap = 0;
    }
    this.time = time;
    this.ticksSinceLeap++;
    this.dissenters = 0;
  }

  /** When more ticks in a row carry on from before a leap than have followed it, the leap was the error. */
  private checkLate(tick: Tick, closure: number, output: Output): TimeVerdict {
    const dissents = tick.time > this.timeBeforeLeap && tick.time < this.resumedAt - closure;
    if (dissents && ++this.dissenters > this.ticksSinceLeap && this.ticksSinceLeap < SETTLED_AFTER) {
      this.time = this.timeBeforeLeap;
      this.advance(tick.time, 0);
      return "rewound";
    }
    output.reject(tick, "late", `it is ${this.time - tick.time} ms older than the instrument's latest tick`);
    return "dropped";
  }
}
