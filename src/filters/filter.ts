import type { Params } from "../models/model.js";

/**
 * An online variance estimate. The engine feeds it returns scaled to about unit variance per unit of time, with gaps
 * of about one unit, but a filter must stay finite and positive on zeros, outliers and long gaps.
 */
export interface Filter {
  readonly params: Params;
  update(logReturn: number, gap: number): void;
  /** Expected sum of squared returns over the next `horizon` units of time. Changes no state. */
  forecast(horizon: number): number;
  /** Everything needed to continue exactly, parameters and random stream included. */
  save(): Float64Array;
  /** Takes what a filter built with the same options saved. */
  restore(state: Float64Array): void;
  /** Switches to refitted parameters and keeps the current variance. */
  adopt?(params: Params): void;
  /** The 5% and 95% points of the current variance, as ratios to its mean. */
  band?(): readonly [low: number, high: number];
  /** Effective sample size at the last update, as a share of the particles. */
  ess?(): number;
  /** Probability of the high-variance regime. */
  turbulence?(): number | undefined;
}
