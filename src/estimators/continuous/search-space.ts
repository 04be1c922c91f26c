import type { Params } from "../../models/model.js";
import { cholesky, choleskySolve, dot, type Rows } from "../../numerics/cholesky.js";
import { clamp, type Interval, type Minimum, minimizeByScoring, type Point, type ScoredLoss } from "./scoring.js";

export interface Axis extends Interval {
  /** The parameter to name when a fit ends on this axis's bound. */
  readonly name: string;
}

/** Coordinates in which every point of a box is a valid model, for returns and gaps scaled to about 1. */
export interface SearchSpace {
  readonly axes: readonly Axis[];
  /** Candidates for a cold start. */
  readonly starts: readonly Point[];
  toParams(point: Point): Params;
  /** The nearest point, which may lie outside the box. */
  toPoint(params: Params): Point;
}

export function logAxis(name: string, lower: number, upper: number): Axis {
  return { name, lower: Math.log(lower), upper: Math.log(upper) };
}

function boundAxes({ axes }: SearchSpace, point: Point): Axis[] {
  return axes.filter(({ lower, upper }, index) => point[index] <= lower || point[index] >= upper);
}

export function namesOnBound(space: SearchSpace, point: Point): string[] {
  return [...new Set(boundAxes(space, point).map(({ name }) => name))];
}

export function lowest<Item extends { readonly value: number }>(items: readonly Item[]): Item {
  return items.reduce((best, item) => (item.value < best.value || Number.isNaN(best.value) ? item : best));
}

/** A warm start that fails or ends on a bound is checked against a cold one, lest each refit inherit a bad corner. */
export function search(loss: ScoredLoss, space: SearchSpace, warmStart?: Params): Minimum {
  const warm = warmStart && minimizeByScoring(loss, space.toPoint(warmStart), space.axes);
  if (warm?.converged && boundAxes(space, warm.point).length === 0) return warm;
  const starts = space.starts.map((start) => clamp(start, space.axes));
  const best = lowest(starts.map((point) => ({ point, value: loss.value(point) })));
  const cold = minimizeByScoring(loss, best.point, space.axes);
  return warm?.converged ? lowest([warm, cold]) : cold;
}

/** For each axis, the derivatives of all that `evaluate` returns, by central differences. */
export function slopesAt(evaluate: (point: Point) => readonly number[], point: Point): Rows {
  const step = 1e-5;
  return point.map((value, axis) => {
    const above = evaluate(point.with(axis, value + step));
    const below = evaluate(point.with(axis, value - step));
    return above.map((high, index) => (high - below[index]) / (2 * step));
  });
}

/**
 * Standard errors of `toParams` from the covariance I⁻¹JI⁻¹, with axes on a bound held fixed.
 * Undefined where the information I is singular: the data then leave some parameter open.
 */
export function sandwichErrors(
  space: SearchSpace,
  point: Point,
  toParams: (point: Point) => Params,
  { information, scoreVariance }: { readonly information: Rows; readonly scoreVariance: Rows },
): Params | undefined {
  const bound = boundAxes(space, point);
  const free = [...point.keys()].filter((axis) => !bound.includes(space.axes[axis]));
  const restrict = (matrix: Rows) => free.map((row) => free.map((column) => matrix[row][column]));
  const lower = cholesky(restrict(information));
  if (!lower) return undefined;
  const meat = restrict(scoreVariance);
  const slopes = slopesAt((at) => Object.values(toParams(at)), point);
  const errors = Object.keys(toParams(point)).map((name, index) => {
    const sensitivity = free.map((axis) => slopes[axis][index]);
    const influence = choleskySolve(lower, sensitivity);
    const spread = meat.map((row) => dot(row, influence));
    return [name, Math.sqrt(dot(influence, spread))] as const;
  });
  return Object.fromEntries(errors.filter(([, error]) => error > 0));
}
