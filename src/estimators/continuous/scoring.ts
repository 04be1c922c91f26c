import { cholesky, choleskySolve, dot, type Rows } from "../../numerics/cholesky.js";

export type Point = readonly number[];

/** A loss on the scale of a negative log-likelihood, with a positive semi-definite stand-in for its Hessian. */
export interface ScoredLoss {
  value(point: Point): number;
  score(point: Point): { readonly gradient: Point; readonly information: Rows };
}

export interface Interval {
  readonly lower: number;
  readonly upper: number;
}

export interface Minimum {
  readonly point: Point;
  readonly value: number;
  readonly converged: boolean;
  readonly iterations: number;
}

const MAX_ITERATIONS = 300;
const SMALLEST_GAIN = 1e-6;
const SMALLEST_RIDGE = 1e-6;
const ARMIJO_SHARE = 0.25;
const SHORTEST_STEP = 1e-9;

export function clamp(point: Point, box: readonly Interval[]): Point {
  return point.map((value, axis) => Math.min(Math.max(value, box[axis].lower), box[axis].upper));
}

/**
 * The Fisher step along the `free` axes, at most 1 in each. Shortening it by a ridge, rather than by a common
 * factor, lets the well-determined axes settle while a flat one drifts to its bound.
 */
function dampedStep(gradient: Point, information: Rows, free: readonly number[]): Point {
  const downhill = free.map((axis) => -gradient[axis]);
  for (let ridge = SMALLEST_RIDGE; ridge < 1e30; ridge *= 4) {
    const lower = cholesky(free.map((row) => free.map((axis) => information[row][axis] + (row === axis ? ridge : 0))));
    const step = lower && choleskySolve(lower, downhill);
    if (step?.every((length) => Math.abs(length) <= 1)) return gradient.map((_, axis) => step[free.indexOf(axis)] ?? 0);
  }
  return gradient.map(() => Number.NaN);
}

/** Holds each axis that sits on a bound and would be pushed through it. */
function feasibleStep(point: Point, gradient: Point, information: Rows, box: readonly Interval[]): Point {
  const isBlocked = (axis: number, push: number) =>
    (point[axis] <= box[axis].lower && push < 0) || (point[axis] >= box[axis].upper && push > 0);
  let free = [...point.keys()].filter((axis) => !isBlocked(axis, -gradient[axis]));
  for (;;) {
    const step = dampedStep(gradient, information, free);
    const stillFree = free.filter((axis) => !isBlocked(axis, step[axis]));
    if (stillFree.length === free.length) return step;
    free = stillFree;
  }
}

/** Fisher scoring within a box, for coordinates in which 1 is a large change. */
export function minimizeByScoring(loss: ScoredLoss, start: Point, box: readonly Interval[]): Minimum {
  let point = clamp(start, box);
  let value = loss.value(point);
  for (let iterations = 0; iterations < MAX_ITERATIONS; iterations++) {
    const { gradient, information } = loss.score(point);
    const step = feasibleStep(point, gradient, information, box);
    const gain = -dot(gradient, step);
    if (gain < SMALLEST_GAIN) return { point, value, converged: true, iterations };
    for (let length = 1; ; length /= 2) {
      if (length < SHORTEST_STEP || Number.isNaN(gain)) return { point, value, converged: false, iterations };
      const moved = point.map((coordinate, axis) => coordinate + length * step[axis]);
      const trial = clamp(moved, box);
      const trialValue = loss.value(trial);
      const promised = dot(gradient, point) - dot(gradient, trial);
      if (promised > 0 && value - trialValue >= ARMIJO_SHARE * promised) {
        point = trial;
        value = trialValue;
        break;
      }
    }
  }
  return { point, value, converged: false, iterations: MAX_ITERATIONS };
}
