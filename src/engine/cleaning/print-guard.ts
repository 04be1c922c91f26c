import type { Tick } from "../../protocol/ticks.js";
import type { Archive } from "../archive.js";
import type { Output } from "../output.js";
import { persistTick } from "./held-tick.js";

/** `confirmed` is the tick that bears out a held one, and so stands for both. */
export type PrintVerdict = "ordinary" | "confirmed" | "held";

/** Holds a wild print back until the next tick shows whether the market went with it. */
export class PrintGuard {
  private held: Tick | undefined;

  /** `move` is the log return from the last accepted price; one larger than `limit` is wild. */
  check(tick: Tick, move: number, limit: number, output: Output): PrintVerdict {
    const { held } = this;
    if (held) {
      this.held = undefined;
      if (
        Math.abs(Math.log(tick.price) - Math.log(held.price)) < Math.min(Math.abs(move), limit + Math.abs(move) / 2)
      ) {
        return "confirmed";
      }
      output.reject(held, "outlier", `the next tick, at ${tick.price}, did not bear out its price`);
    }
    if (!(Math.abs(move) > limit)) return "ordinary";
    this.held = tick;
    return "held";
  }

  persist(archive: Archive, symbol: string): void {
    this.held = persistTick(archive, symbol, this.held);
  }
}

/** In typical moves of a sample: the limit between ticks that come together, and what a whole sample's wait adds. */
const INSTANT_LIMIT = 4;
const WAITED_LIMIT = 8;
/** In log price. It stands in while an instrument's scale is unknown, and bounds it afterwards. */
const ABSOLUTE_LIMIT = 0.3;

/** The largest move that is believed at once, after a wait of `samples` sampling intervals. */
export function wildMoveLimit(typicalMove: number, samples: number): number {
  const moves =
    samples < 1 ? INSTANT_LIMIT + WAITED_LIMIT * samples : (INSTANT_LIMIT + WAITED_LIMIT) * Math.sqrt(samples);
  return Math.min(ABSOLUTE_LIMIT, moves * typicalMove);
}

const SPLIT_RATIOS = [1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100].map(Math.log);
/** Leaves room for the day's own move. A real fall of a third is no rarity, so small ratios get less. */
const SPLIT_TOLERANCE = 0.06;

/** Whether a log return is that of a usual split or reverse split. */
export function looksLikeSplit(move: number): boolean {
  return SPLIT_RATIOS.some((ratio) => Math.abs(Math.abs(move) - ratio) < SPLIT_TOLERANCE * Math.min(1, 2 * ratio ** 2));
}
