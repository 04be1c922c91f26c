import { MINUTE } from "../../protocol/duration.js";
import type { Forecaster } from "../forecast/forecaster.js";
import { afterOpen } from "../forecast/outlook.js";

/** Times the usual variance. The daily pattern is smooth and slow to learn, and an open is neither. */
const OPEN_ALLOWANCE = 10;
/** The pattern spreads a sharp rise over about this long. */
const PATTERN_BLUR = 15 * MINUTE;

/** What is usual for an instrument just now. It changes once a sample. */
export interface Conditions {
  readonly ready: boolean;
  readonly interval: number;
  /** The daily pattern's variance factor on an ordinary day. */
  readonly factor: number;
  /** Times the pattern: what is still ordinary after an open, in thin hours, or as a busy hour begins. Otherwise 1. */
  readonly allowance: number;
  /** The size of a sample's return, given that the price moves at all; Infinity while unknown. */
  readonly typicalMove: number;
  readonly typicalWait: number;
}

export function conditionsOf(forecaster: Forecaster): Conditions {
  const { ready, interval, sampler, clock, activity, closures, thinHours } = forecaster;
  const factor = clock.ordinaryFactorAt(sampler.start);
  const climb = Math.max(1, clock.ordinaryFactorAt(sampler.start + PATTERN_BLUR) / factor);
  // Thin hours end in an open too, though no closure comes before it.
  const unsettled = Math.max(afterOpen(sampler.start - closures.openedAt), thinHours.lately ** 2);
  return {
    ready,
    interval,
    factor,
    allowance: climb * (1 + OPEN_ALLOWANCE * unsettled),
    typicalMove: activity.typicalMove(factor),
    typicalWait: interval / activity.ticksPerSample,
  };
}

/** A detector's verdict on a tick. */
export interface Finding {
  readonly state: "firing" | "resolved";
  readonly critical: boolean;
  readonly value: number;
}
