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
  private held: Tick | undefined;
  /** From before the leaps that are not yet settled, and from just after the last. */
  private timeBeforeLeap = -Infinity;
  private timeAfterLeap = -Infinity;
  private ticksSinceLeap = 0;
  private dissenters = 0;

  /** Call it first. Returns a held tick that `next` bears out, which then goes through `check` as trusted. */
  release(next: Tick, output: Output): Tick | undefined {
    const { held } = this;
    if (!held) return undefined;
    this.held = undefined;
    if (next.time >= held.time) return held;
    output.reject(held, "bad-time", "it is dated far ahead of the ticks around it");
    return undefined;
  }

  /** A step longer than `leap` is taken on trust for now. */
  check(tick: Tick, leap: number, isTrusted: boolean, output: Output): TimeVerdict {
    if (tick.time < this.time) return this.checkLate(tick, leap, output);
    if (tick.time - this.time > LONGEST_TRUSTED_LEAP && this.time > -Infinity && !isTrusted) {
      this.held = tick;
      return "dropped";
    }
    this.advance(tick.time, leap);
    return "accepted";
  }

  persist(archive: Archive, symbol: string): void {
    this.time = archive.number(this.time);
    this.timeBeforeLeap = archive.number(this.timeBeforeLeap);
    this.timeAfterLeap = archive.number(this.timeAfterLeap);
    this.ticksSinceLeap = archive.number(this.ticksSinceLeap);
    this.dissenters = archive.number(this.dissenters);
    this.held = persistTick(archive, symbol, this.held);
  }

  private advance(time: number, leap: number): void {
    if (time - this.time > leap) {
      if (this.ticksSinceLeap >= SETTLED_AFTER) this.timeBeforeLeap = this.time;
      this.timeAfterLeap = time;
      this.ticksSinceLeap = 0;
    }
    this.time = time;
    this.ticksSinceLeap++;
    this.dissenters = 0;
  }

  /** When more ticks in a row carry on from before a leap than have followed it, the leap was the error. */
  private checkLate(tick: Tick, leap: number, output: Output): TimeVerdict {
    const dissents = tick.time > this.timeBeforeLeap && tick.time < this.timeAfterLeap - leap / 2;
    if (dissents && ++this.dissenters > this.ticksSinceLeap && this.ticksSinceLeap < SETTLED_AFTER) {
      this.time = this.timeBeforeLeap;
      this.advance(tick.time, 0);
      return "rewound";
    }
    output.reject(tick, "late", `it is ${this.time - tick.time} ms older than the instrument's latest tick`);
    return "dropped";
  }
}
