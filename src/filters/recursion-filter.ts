import type { Model, Params, VarianceRecursion } from "../models/model.js";
import { UsageError } from "../protocol/errors.js";
import type { Filter } from "./filter.js";

/** A variance this far from 1 means that the recursion has run away. */
const RUNAWAY = 1e9;

export function startRecursion(model: Model, params: Params, variance?: number): VarianceRecursion {
  const recursion = model.recursion?.(params, variance);
  if (!recursion) throw new UsageError(`${model.name} has no variance recursion, so it cannot run as a live filter`);
  return recursion;
}

/** Any model's variance recursion, at the parameters of its last fit. Until it has some, it forecasts unit variance. */
export class RecursionFilter implements Filter {
  params: Params = {};
  private recursion: VarianceRecursion | undefined;

  constructor(
    private readonly model: Model,
    params?: Params,
  ) {
    if (params) this.adopt(params);
  }

  update(logReturn: number, gap: number): void {
    this.recursion?.update(logReturn, gap);
    const variance = this.forecast(1);
    if (!(variance < RUNAWAY && variance > 1 / RUNAWAY)) this.recursion = startRecursion(this.model, this.params, 1);
  }

  forecast(horizon: number): number {
    return this.recursion?.forecast(horizon) ?? horizon;
  }

  adopt(params: Params): void {
    this.recursion = startRecursion(this.model, params, this.forecast(1));
    this.params = params;
  }

  turbulence(): number | undefined {
    return this.recursion?.turbulence?.();
  }

  /** NaN stands for a parameter that the fit left out, such as a jump rate. */
  save(): Float64Array {
    if (!this.recursion) return new Float64Array(0);
    const values = this.model.parameterNames.map((name) => this.params[name] ?? Number.NaN);
    return Float64Array.of(...values, ...this.recursion.state);
  }

  restore(state: Float64Array): void {
    const names = this.model.parameterNames;
    const entries = names.map((name, at) => [name, state[at]] as const);
    this.params = Object.fromEntries(entries.filter(([, value]) => Number.isFinite(value)));
    this.recursion = state.length > 0 ? startRecursion(this.model, this.params, 1) : undefined;
    this.recursion?.state.set(state.subarray(names.length));
  }
}
