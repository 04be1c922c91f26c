import { invertSymmetric } from "../symmetric.js";
import { addOuterProduct, addToDiagonal, dot, transform } from "../vectors.js";
import { numericalGradient } from "./differences.js";
import { FeasibleRegion, type Limits } from "./feasible-region.js";
import type { Minimum, ObjectiveWithGradient } from "./objective.js";

export interface BfgsOptions extends Limits {
  /** True if the objective fills in its second argument. Otherwise the gradient is found by differences. */
  readonly analyticGradient?: boolean;
  /** A guess at the Hessian at the start, row by row. A good one saves most of the iterations. */
  readonly curvature?: Float64Array;
  /** Done when each slope times max(|coordinate|, 1) is below this share of max(|value|, 1). */
  readonly tolerance?: number;
  readonly maxIterations?: number;
}

export interface ConstrainedMinimum extends Minimum {
  /** Indices of the coordinates that ended on a bound, and of the constraints that ended at zero. */
  readonly onBound: readonly number[];
  readonly onConstraint: readonly number[];
}

interface Probe {
  readonly point: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
}

/** The point's probe if it is allowed and its value is below `ceiling`. */
type TryPoint = (point: Float64Array, ceiling: number) => Probe | undefined;

/**
 * Quasi-Newton minimisation within bounds and constraints, for coordinates of about unit size.
 * `converged` means that the gradient vanished, apart from the push of the limits. Where a kink or rounding lets no
 * step go lower, the root of the tolerance is accepted.
 */
export function minimizeBfgs(
  objective: ObjectiveWithGradient,
  start: ArrayLike<number>,
  options: BfgsOptions = {},
): ConstrainedMinimum {
  const { curvature, tolerance = 1e-6, maxIterations = 500 } = options;
  const region = new FeasibleRegion(start.length, options);
  const tryPoint = prober(objective, region, options.analyticGradient ?? false);
  const first = Float64Array.from(start);
  let current = tryPoint(first, Infinity);
  if (!current) return { point: first, value: Infinity, converged: false, iterations: 0, ...region.touchedBy(first) };

  let learned = curvature && invertSymmetric(curvature, start.length);
  let converged = false;
  let iterations = 0;
  for (; iterations < maxIterations; iterations++) {
    const inverseHessian = learned ?? scaledIdentity(start.length, 1 / Math.max(1, Math.hypot(...current.gradient)));
    const { step, residual } = region.newtonStep(current.point, current.gradient, inverseHessian);
    const steepness = relativeSteepness(current, residual);
    const next: Probe | undefined = steepness <= tolerance ? undefined : searchLine(current, step, tryPoint);
    if (next) {
      learned = learnCurvature(learned, current, next);
      current = next;
    } else if (steepness <= Math.sqrt(tolerance) || !learned) {
      converged = steepness <= Math.sqrt(tolerance);
      break;
    } else {
      learned = undefined;
    }
  }
  return { point: current.point, value: current.value, converged, iterations, ...region.touchedBy(current.point) };
}

function prober(objective: ObjectiveWithGradient, region: FeasibleRegion, analyticGradient: boolean): TryPoint {
  return (point, ceiling) => {
    if (!region.pullInside(point)) return undefined;
    const filled = new Float64Array(point.length);
    const value = objective(point, filled);
    if (!(Number.isFinite(value) && value < ceiling)) return undefined;
    const gradient = analyticGradient
      ? filled
      : numericalGradient((near) => (region.withinBounds(near) ? objective(near, filled) : Infinity), point);
    return gradient.every(Number.isFinite) ? { point, value, gradient } : undefined;
  };
}

function scaledIdentity(size: number, scale: number): Float64Array {
  const matrix = new Float64Array(size * size);
  addToDiagonal(matrix, size, scale);
  return matrix;
}

function relativeSteepness({ point, value }: Probe, slopes: Float64Array): number {
  const steepest = slopes.reduce(
    (most, slope, i) => Math.max(most, Math.abs(slope) * Math.max(Math.abs(point[i]), 1)),
    0,
  );
  return steepest / Math.max(Math.abs(value), 1);
}

/** Shortens the step until it gains enough (Armijo), or lengthens it while the slope stays as steep (Wolfe). */
function searchLine(from: Probe, step: Float64Array, tryPoint: TryPoint): Probe | undefined {
  const slope = dot(from.gradient, step);
  const noise = 4 * Number.EPSILON * Math.abs(from.value);
  const along = (length: number) => from.point.map((x, i) => x + length * step[i]);
  for (let length = 1; -slope * length > noise && length > 1e-14; length *= 0.3) {
    let found = tryPoint(along(length), from.value + 1e-4 * length * slope - noise);
    if (!found) continue;
    for (let longer = 3; length === 1 && longer < 1e6 && dot(found.gradient, step) < 0.9 * slope; longer *= 3) {
      const further: Probe | undefined = tryPoint(along(longer), found.value);
      if (!further) break;
      found = further;
    }
    return found;
  }
  return undefined;
}

/** The BFGS update of the inverse Hessian, skipped where the objective curved the wrong way. */
function learnCurvature(known: Float64Array | undefined, from: Probe, to: Probe): Float64Array | undefined {
  const move = to.point.map((x, i) => x - from.point[i]);
  const change = to.gradient.map((slope, i) => slope - from.gradient[i]);
  const bend = dot(move, change);
  if (!(bend > 1e-10 * Math.sqrt(dot(move, move) * dot(change, change)))) return known;
  const inverse = known ?? scaledIdentity(move.length, bend / dot(change, change));
  const predicted = transform(inverse, change);
  const predictedBend = dot(change, predicted);
  const mismatch = move.map((x, i) => x / bend - predicted[i] / predictedBend);
  addOuterProduct(inverse, 1 / bend, move);
  addOuterProduct(inverse, -1 / predictedBend, predicted);
  addOuterProduct(inverse, predictedBend, mismatch);
  return inverse;
}
