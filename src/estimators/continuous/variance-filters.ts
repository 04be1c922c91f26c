// Filters that run a model's own equations, for likelihoods whose derivatives are taken by differences.
import type { ContinuousModel } from "../../models/continuous/continuous-model.js";
import type { Model, ReturnSeries } from "../../models/model.js";
import type { VarianceFilter } from "./gaussian-fit.js";

/** Each return's variance is the forecast over its gap. */
export function recursionFilter(
  model: Required<Pick<Model, "recursion">>,
  { returns, gaps }: ReturnSeries,
): VarianceFilter {
  const variances = new Float64Array(returns.length);
  return {
    filter(params) {
      const recursion = model.recursion(params);
      for (let index = 0; index < returns.length; index++) {
        variances[index] = recursion.forecast(gaps[index]);
        recursion.update(returns[index], gaps[index]);
      }
      return variances;
    },
  };
}

/** Each return is one jump of the driver, at the end of its gap. Time must be in mean gaps, so that λ = 1. */
export function jumpFilter(model: ContinuousModel, { returns, gaps }: ReturnSeries): VarianceFilter {
  const variances = new Float64Array(returns.length);
  return {
    filter(params) {
      const dynamics = model.dynamics(params);
      for (let index = 0; index < returns.length; index++) {
        dynamics.drift(gaps[index]);
        variances[index] = dynamics.variance();
        dynamics.jump(returns[index] / Math.sqrt(variances[index]), variances[index]);
      }
      return variances;
    },
  };
}
