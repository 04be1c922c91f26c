import { CompanionFlow } from "../../numerics/companion.js";
import { dot } from "../../numerics/vectors.js";
import { UsageError } from "../../protocol/errors.js";
import type { ModelProperties, Params } from "../model.js";
import { type Conditions, ContinuousModel, type ContinuousOptions, memory } from "./continuous-model.js";
import {
  type Kernel,
  kernelNames,
  kernelParams,
  LOG_TIME_STEP,
  readKernel,
  scanKernel,
  slowestRate,
  stretchKernel,
} from "./kernel.js";
import type { Dynamics } from "./simulation.js";

export const ECOGARCH_LETTERS = { numerator: "b", denominator: "a" };

/**
 * Exponential COGARCH(p,q) of Haug and Czado; Granzer (2013), section 4: ln σ² = μ + bᵀX, dX = AX dt + e dM,
 * where M sums θΔL + γ|ΔL| over the jumps, less its mean. A negative θ gives leverage.
 */
export class Ecogarch extends ContinuousModel {
  constructor(options: ContinuousOptions) {
    const names = ["mu", "theta", "gamma", ...kernelNames(ECOGARCH_LETTERS, options.p, options.q)];
    const ranges = names.map((name) => ({ name }));
    super("ecogarch", options, ranges);
  }

  kernel(params: Params): Kernel {
    return readKernel(params, ECOGARCH_LETTERS, this.options.p, this.options.q);
  }

  /** Persistence and half-life are those of the log variance. */
  properties(params: Params): ModelProperties {
    const longRunVariance = Math.exp(params.mu + this.logMoment(params, 1));
    return {
      ...memory(slowestRate(this.kernel(params).denominator)),
      ...(Number.isFinite(longRunVariance) && { longRunVariance }),
    };
  }

  conditions(params: Params): Conditions {
    const stationary = slowestRate(this.kernel(params).denominator) > 0;
    const hasMoment = (order: number) => stationary && Number.isFinite(this.logMoment(params, order));
    return { stationary, positive: true, finiteMean: hasMoment(1), finiteVariance: hasMoment(2) };
  }

  dynamics(params: Params): Dynamics {
    const { mu, theta, gamma } = params;
    const { numerator, denominator } = this.kernel(params);
    const compensator = this.compensator(params);
    const flow = new CompanionFlow(denominator);
    const state = new Float64Array(denominator.length);
    return {
      reversionRate: slowestRate(denominator),
      variance: () => Math.exp(mu + dot(numerator, state)),
      drift: (time) => flow.advance(state, time, -compensator * time),
      eulerDrift: (time) => flow.eulerAdvance(state, time, -compensator * time),
      jump(size) {
        state[state.length - 1] += theta * size + gamma * Math.abs(size);
      },
    };
  }

  protected checkEquation(params: Params): void {
    if (slowestRate(this.kernel(params).denominator) > 0) return;
    const { q } = this.options;
    const rule = q === 1 ? "a1 must be positive" : `a1 to a${q} must give eigenvalues with negative real parts`;
    throw new UsageError(`not stationary: ${rule}`);
  }

  /** The scale of b is shared with θ and γ. They take the change, so that b₁ stays as it is. */
  protected rescaleEquation(params: Params, returnFactor: number, timeFactor: number): Params {
    const shockFactor = timeFactor ** (0.5 - this.options.q);
    return {
      mu: params.mu + Math.log(returnFactor ** 2 / timeFactor),
      theta: params.theta * shockFactor,
      gamma: params.gamma * shockFactor,
      ...kernelParams(stretchKernel(this.kernel(params), timeFactor), ECOGARCH_LETTERS),
    };
  }

  /** The mean of the shocks per unit time. */
  private compensator(params: Params): number {
    return params.gamma * this.driver(params).absoluteMoment(1);
  }

  /** ln E e^(order·bᵀX), by Campbell's formula for a sum over Poisson jumps. */
  private logMoment(params: Params, order: number): number {
    const { theta, gamma } = params;
    const { upwardCumulant } = this.driver(params);
    const compensator = this.compensator(params);
    return scanKernel(this.kernel(params)).reduce((sum, { time, value }) => {
      const weight = order * value;
      const cumulant = upwardCumulant(weight * (gamma + theta)) + upwardCumulant(weight * (gamma - theta));
      return sum + (cumulant - weight * compensator) * time * LOG_TIME_STEP;
    }, 0);
  }
}
