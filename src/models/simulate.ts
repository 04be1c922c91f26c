import { Random } from "../numerics/random.js";
import { UsageError } from "../protocol/errors.js";
import { ContinuousModel } from "./continuous/continuous-model.js";
import { Diffusion } from "./diffusion/diffusion.js";
import type { Model, Params, SimulatedPath } from "./model.js";

const MAX_PATH_LENGTH = 10_000_000;

export interface SimulationOptions {
  /** The number of returns. */
  readonly n: number;
  readonly seed?: string | number;
  /**
   * For a continuous model: lengths to draw each gap from; `exponential` gaps of mean 1, whatever the driver does; or
   * one return at each of its `jumps`. Gaps are 1 by default.
   */
  readonly gaps?: readonly number[] | "exponential" | "jumps";
}

/** Draws a path. The same seed gives the same path. */
export function simulate(model: Model, params: Params, { n, seed = 1, gaps }: SimulationOptions): SimulatedPath {
  if (!(Number.isInteger(n) && n >= 1 && n <= MAX_PATH_LENGTH)) {
    throw new UsageError(`n must be a whole number from 1 to ${MAX_PATH_LENGTH}, got ${n}`);
  }
  model.check(params);
  const random = new Random(seed);
  if (gaps === undefined) return model.simulate(params, new Float64Array(n).fill(1), random);
  if (!(model instanceof ContinuousModel || model instanceof Diffusion))
    throw new UsageError(`${model.name} moves in whole steps, and takes no gaps`);
  if (gaps === "jumps") {
    if (model instanceof Diffusion) throw new UsageError(`${model.name} has no jumps to be observed at`);
    return model.simulateAtJumps(params, n, random);
  }
  return model.simulate(params, Float64Array.from({ length: n }, gapDrawer(gaps, random)), random);
}

function gapDrawer(gaps: readonly number[] | "exponential", random: Random): () => number {
  if (gaps === "exponential") return () => random.exponential();
  if (!(gaps.length > 0 && gaps.every((gap) => gap > 0 && Number.isFinite(gap)))) {
    throw new UsageError("gaps must be positive numbers, exponential or jumps");
  }
  return () => gaps[Math.floor(random.uniform() * gaps.length)];
}
