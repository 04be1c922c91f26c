import { setImmediate } from "node:timers/promises";
import { EigenvalueDecomposition, type Matrix } from "ml-matrix";
import type { Problem } from "./problem.js";

/** A log likelihood this far from 0 is no better than none, and the squares of its slopes would overflow. */
const BREAKDOWN = 1e100;
/** A shorter step would be lost in rounding. */
const SHORTEST_STEP = 1e-9;

/** The likelihood at one point. */
export interface Height {
  readonly point: readonly number[];
  /** -Infinity where the filter breaks down. */
  readonly value: number;
  readonly terms: Float64Array;
}

/** A problem's likelihood over its coordinates. */
export class Surface {
  evaluations = 0;

  constructor(
    readonly problem: Problem,
    private readonly signal?: AbortSignal,
  ) {}

  /** The likelihood at `origin` plus `distance` times `direction`. */
  along(origin: readonly number[], direction: readonly number[], distance: number): Promise<Height> {
    return this.at(origin.map((coordinate, index) => coordinate + distance * direction[index]));
  }

  async at(point: readonly number[]): Promise<Height> {
    // An abort can only arrive while the event loop runs.
    await setImmediate();
    this.signal?.throwIfAborted();
    this.evaluations++;
    const terms = this.problem.logDensities(this.problem.coordinates.toParams(point));
    let value = 0;
    for (let index = 0; index < terms.length; index++) value += terms[index];
    return { point, terms, value: Math.abs(value) < BREAKDOWN ? value : -Infinity };
  }
}

export interface Axis {
  /** Of length 1. */
  readonly direction: readonly number[];
  /** Minus the second derivative along it: one over the square of the standard error. */
  readonly curvature: number;
}

/** Steps along these can be sized to the standard error, however closely the parameters are correlated. */
export function principalAxes(curvature: Matrix): Axis[] {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(curvature, { assumeSymmetric: true });
  return realEigenvalues.map((value, index) => ({ direction: eigenvectorMatrix.getColumn(index), curvature: value }));
}

/** `width` standard errors along the axis, or `longest` if that is less, as it is where the axis does not curve down. */
export function stepAlong({ curvature }: Axis, width: number, longest: number): number {
  return Math.max(SHORTEST_STEP, Math.min(longest, width / Math.sqrt(Math.max(0, curvature))));
}

/** The matrix whose columns are the axes' directions, as rows for `new Matrix`. */
export function basisOf(axes: readonly Axis[]): number[][] {
  return axes.map((_, row) => axes.map(({ direction }) => direction[row]));
}
