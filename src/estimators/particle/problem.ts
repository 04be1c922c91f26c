import type { Params } from "../../models/model.js";
import type { Trace } from "./trace.js";

/** Coordinates without constraints or units, in which a move of 1 is a large change of the parameters. */
export interface Coordinates {
  toParams(point: readonly number[]): Params;
  toPoint(params: Params): readonly number[];
}

/** A likelihood that a filter computes, and what is needed to maximise it. */
export interface Problem {
  readonly coordinates: Coordinates;
  /** The search sets out from the best of these. */
  readonly starts: readonly Params[];
  /**
   * The step for differences, in standard errors. A simulated likelihood is kinked at a fine scale and needs a wide
   * one; 0 marks a likelihood that is smooth to rounding.
   */
  readonly probeWidth: number;
  /** One pass of the filter, with the same draws each time. It gives each return's log density. */
  logDensities(params: Params, trace?: Trace): Float64Array;
  /** Picks the conventional one among parameters that describe the same model. */
  relabel?(params: Params): Params;
}

/** The inverse of `logistic`, kept off the flat tails, from which no search would return. */
export function logit(share: number, margin = 1e-4): number {
  const inside = Math.min(1 - margin, Math.max(margin, share));
  return Math.log(inside / (1 - inside));
}
