import type { Objective, ObjectiveWithGradient } from "./objective.js";

// The default steps suit coordinates of about unit size, or larger.
const stepsFor = (point: Float64Array, relative: number) => point.map((x) => relative * Math.max(Math.abs(x), 0.1));

function moved(point: Float64Array, index: number, step: number): Float64Array {
  const copy = point.slice();
  copy[index] += step;
  return copy;
}

/** Central differences; one-sided where the objective is not finite on the other side. */
export function numericalGradient(objective: Objective, point: Float64Array): Float64Array {
  return stepsFor(point, 1e-5).map((step, i) => {
    const above = objective(moved(point, i, step));
    const below = objective(moved(point, i, -step));
    if (Number.isFinite(above - below)) return (above - below) / (2 * step);
    return Number.isFinite(above) ? (above - objective(point)) / step : (objective(point) - below) / step;
  });
}

/** Row by row, from 2n exact gradients. A coordinate whose step is 0 is left out: its row and column are 0. */
export function hessianFromGradient(
  objective: ObjectiveWithGradient,
  point: Float64Array,
  steps: ArrayLike<number> = stepsFor(point, 1e-5),
): Float64Array {
  const size = point.length;
  const hessian = new Float64Array(size * size);
  const above = new Float64Array(size);
  const below = new Float64Array(size);
  const included = [...point.keys()].filter((i) => steps[i] !== 0);
  for (const i of included) {
    const rise = objective(moved(point, i, steps[i]), above) - objective(moved(point, i, -steps[i]), below);
    for (const j of included) {
      const half = Number.isFinite(rise) ? (above[j] - below[j]) / (4 * steps[i]) : Number.NaN;
      hessian[i * size + j] += half;
      hessian[j * size + i] += half;
    }
  }
  return hessian;
}
