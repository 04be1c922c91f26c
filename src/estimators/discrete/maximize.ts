import type { Params } from "../../models/model.js";
import { type Minimum, minimizeBfgs, minimizeNelderMead } from "../../numerics/optimize.js";
import { addToDiagonal } from "../../numerics/vectors.js";
import { scoreProducts } from "./inference.js";
import type { SearchSpace } from "./search-space.js";
import type { Surface } from "./surface.js";

/** A log-likelihood this far above the worst start's shows clustering so plain that one climb is trusted. */
const CLEAR_GAIN = 20;
const MAX_CLIMBS = 4;
/** In log-likelihood: a simplex that gains less than this has confirmed the point it began at. */
const NEGLIGIBLE_GAIN = 1e-3;

/** Climbs from the likeliest start. Where the result leaves doubt, climbs from the next ones too, and keeps the best. */
export function maximize(surface: Surface, space: SearchSpace, starts: readonly Params[], length: number): Minimum {
  const ranked = starts
    .map((start) => space.toPoint(start))
    .map((point) => ({ point, value: surface.loss(point) }))
    .filter(({ value }) => Number.isFinite(value))
    .sort((a, b) => a.value - b.value);
  const worstStart = ranked.at(-1)?.value ?? Infinity;
  let best: Minimum = { point: space.toPoint(starts[0]), value: Infinity, converged: false, iterations: 0 };
  for (const { point } of ranked.slice(0, MAX_CLIMBS)) {
    const found = climb(surface, space, point);
    const gain = (best.value - found.value) * length;
    const plain = (worstStart - Math.min(best.value, found.value)) * length > CLEAR_GAIN;
    if (gain > NEGLIGIBLE_GAIN || (gain > -NEGLIGIBLE_GAIN && !best.converged)) best = found;
    const foundTwice = Math.abs(gain) <= NEGLIGIBLE_GAIN;
    if (best.converged && plain && (foundTwice || space.touched(best.point).length === 0)) break;
  }
  return best.converged || best.value === Infinity ? best : crossKinks(surface, space, best, length);
}

function climb(surface: Surface, space: SearchSpace, start: Float64Array): Minimum {
  const curvature = scoreProducts(surface.scores(start));
  addToDiagonal(curvature, start.length, 1e-3);
  return minimizeBfgs(surface.analytic ? surface.lossAndGradient : surface.loss, start, {
    lower: space.lower,
    upper: space.upper,
    constraints: space.constraints(start),
    analyticGradient: surface.analytic,
    curvature,
    tolerance: 1e-7,
  });
}

/** Absolute values put kinks in a likelihood, where no gradient vanishes. A simplex tells a summit from a stall. */
function crossKinks(surface: Surface, space: SearchSpace, stalled: Minimum, length: number): Minimum {
  const loss = (point: Float64Array) => (space.allows(point) ? surface.loss(point) : Infinity);
  let best = stalled;
  for (let round = 0; round < 3 && !best.converged; round++) {
    const options = { step: 1e-3, tolerance: 1e-9, maxIterations: 150 * best.point.length };
    const moved = minimizeNelderMead(loss, best.point, options);
    const confirmed = moved.converged && (best.value - moved.value) * length < NEGLIGIBLE_GAIN;
    const climbed = climb(surface, space, moved.point);
    best = {
      ...climbed,
      converged: climbed.converged || (confirmed && (moved.value - climbed.value) * length < NEGLIGIBLE_GAIN),
    };
  }
  return best;
}
