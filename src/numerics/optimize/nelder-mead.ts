import { addScaled } from "../vectors.js";
import type { Minimum, Objective } from "./objective.js";

interface NelderMeadOptions {
  /** Edge of the first simplex. */
  readonly step?: number;
  /** Done when the simplex's values agree to this, relative to max(|value|, 1). */
  readonly tolerance?: number;
  readonly maxIterations?: number;
}

interface Vertex {
  readonly point: Float64Array;
  readonly value: number;
}

type Evaluate = (point: Float64Array) => Vertex;

const between = (from: Float64Array, to: Float64Array, share: number) => from.map((x, i) => x + share * (to[i] - x));

/** Needs no derivatives, so it suits rough objectives. */
export function minimizeNelderMead(
  objective: Objective,
  start: ArrayLike<number>,
  { step = 0.25, tolerance = 1e-10, maxIterations = 1000 * start.length }: NelderMeadOptions = {},
): Minimum {
  const evaluate: Evaluate = (point) => {
    const value = objective(point);
    return { point, value: Number.isFinite(value) ? value : Infinity };
  };
  const agree = (low: number, high: number) => high - low <= tolerance * Math.max(Math.abs(low), 1);
  let simplex = simplexAround(evaluate(Float64Array.from(start)), step, evaluate);
  let settledAt: number | undefined;
  let iterations = 0;
  for (; iterations < maxIterations && simplex[0].value < Infinity; iterations++) {
    const best = simplex[0];
    if (!agree(best.value, simplex[start.length].value)) {
      simplex = sorted(improve(simplex, evaluate));
    } else if (settledAt !== undefined && agree(best.value, settledAt)) {
      return { ...best, converged: true, iterations };
    } else {
      // A simplex can flatten far from any minimum: believe it only once a fresh one finds nothing better.
      settledAt = best.value;
      simplex = simplexAround(best, step, evaluate);
    }
  }
  return { ...simplex[0], converged: false, iterations };
}

function sorted(simplex: Vertex[]): Vertex[] {
  return simplex.sort((a, b) => a.value - b.value || 0);
}

function simplexAround(corner: Vertex, step: number, evaluate: Evaluate): Vertex[] {
  return sorted([corner, ...Array.from(corner.point, (x, i) => evaluate(corner.point.with(i, x + step)))]);
}

/** Replaces the worst vertex by reflection, expansion or contraction; failing those, shrinks towards the best. */
function improve(simplex: Vertex[], evaluate: Evaluate): Vertex[] {
  const kept = simplex.slice(0, -1);
  const [best] = kept;
  const worst = simplex[kept.length];
  const centroid = new Float64Array(kept.length);
  for (const { point } of kept) addScaled(centroid, 1 / kept.length, point);
  const towardsWorst = (share: number) => evaluate(between(centroid, worst.point, share));

  const reflected = towardsWorst(-1);
  if (reflected.value < best.value) {
    const expanded = towardsWorst(-2);
    return [...kept, expanded.value < reflected.value ? expanded : reflected];
  }
  if (reflected.value < kept[kept.length - 1].value) return [...kept, reflected];
  const contracted = towardsWorst(reflected.value < worst.value ? -0.5 : 0.5);
  if (contracted.value < Math.min(reflected.value, worst.value)) return [...kept, contracted];
  return [best, ...simplex.slice(1).map(({ point }) => evaluate(between(best.point, point, 0.5)))];
}
