import { normal, student } from "../../models/discrete/innovations.js";
import type { Params } from "../../models/model.js";
import { centred, mean } from "../../numerics/sample.js";
import { digamma } from "../../numerics/special.js";
import { dot } from "../../numerics/vectors.js";

/** The order of the derivatives in a gradient, and of the columns of scores. */
export const GARCH_SLOPES = ["mu", "omega", "alpha", "gamma", "beta", "nu"] as const;

/** V8 compiles a loop many times better if its function is called often, so the series is taken in blocks. */
const BLOCK = 64;

/**
 * The log-likelihood of GARCH(1,1) with its exact gradient: GJR if `gamma` is given, and Student's t if `nu` is.
 * It is the general `Process` unrolled into one loop, and is tested against it. Before the first return, the variance
 * and the squared residual are both the mean squared residual, as in Fiorentini, Calzolari and Panattoni (1996).
 */
export class GarchLikelihood {
  /** Of the last evaluation. */
  readonly gradient = new Float64Array(GARCH_SLOPES.length);
  /** The parameters, where a ν of 0 stands for normal errors; then the slope in ν of the log density at 0. */
  private readonly theta = new Float64Array(7);
  /** The derivatives of the coming variance h; then h. */
  private readonly state = new Float64Array(6);
  private readonly mean: number;
  private readonly variance: number;

  /** `firstVariance`, if given, is that of the first return whatever the parameters. */
  constructor(
    private readonly returns: Float64Array,
    private readonly firstVariance?: number,
  ) {
    const deviations = centred(returns);
    this.mean = mean(returns);
    this.variance = dot(deviations, deviations) / returns.length;
  }

  /** −Infinity if a variance is not positive. If given, `scores` gets each return's own gradient, column by column. */
  evaluate(params: Params, scores?: Float64Array): number {
    return this.total(params, true, scores);
  }

  /** The same value in half the time. It leaves no gradient. */
  valueAt(params: Params): number {
    return this.total(params, false);
  }

  private total(params: Params, slopes: boolean, scores?: Float64Array): number {
    const { mu = 0, omega, alpha, gamma = 0, beta, nu = 0 } = params;
    const { length } = this.returns;
    const peakSlope = nu === 0 ? 0 : (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2)) / 2;
    const square = this.variance + (this.mean - mu) ** 2;
    const persistence = alpha + gamma / 2 + beta;
    this.theta.set([mu, omega, alpha, gamma, beta, nu, peakSlope]);
    this.state.set(
      this.firstVariance === undefined
        ? [2 * persistence * (mu - this.mean), 1, square, square / 2, square, omega + persistence * square]
        : [0, 0, 0, 0, 0, this.firstVariance],
    );
    this.gradient.fill(0);
    let deviance = 0;
    for (let from = 0; from < length; from += BLOCK)
      deviance += this.run(from, Math.min(from + BLOCK, length), slopes, scores);
    return length * (nu === 0 ? normal : student(nu)).logDensity(0) - deviance / 2;
  }

  private run(from: number, to: number, slopes: boolean, scores?: Float64Array): number {
    const { returns, gradient, theta, state } = this;
    const n = returns.length;
    const mu = theta[0];
    const omega = theta[1];
    const alpha = theta[2];
    const gamma = theta[3];
    const beta = theta[4];
    const nu = theta[5];
    // Σ weight·z², Σ ln h and Σ ln(1 + z²/(ν − 2)). One logarithm of a long product costs far less than one a term.
    let squares = 0;
    let logVariances = 0;
    let logTails = 0;
    let variances = 1;
    let tails = 1;
    for (let t = from; t < to; t++) {
      const h = state[5];
      if (!(h > 0)) return Infinity;
      const residual = returns[t] - mu;
      const square = residual * residual;
      const precision = 1 / h;
      const surprise = square * precision;
      const tail = nu === 0 ? 1 : 1 + surprise / (nu - 2);
      const weight = nu === 0 ? 1 : (nu + 1) / (nu - 2 + surprise);
      squares += weight * surprise;
      variances *= h;
      tails *= tail;
      if (t === to - 1 || variances > 1e100 || variances < 1e-100 || tails > 1e100) {
        logVariances += Math.log(variances);
        logTails += Math.log(tails);
        variances = tails = 1;
      }
      const fall = 0.5 * (residual - Math.abs(residual));
      state[5] = omega + alpha * square + gamma * fall * fall + beta * h;
      if (!slopes) continue;
      const pull = 0.5 * precision * (weight * surprise - 1);
      const muScore = pull * state[0] + weight * residual * precision;
      gradient[0] += muScore;
      gradient[1] += pull * state[1];
      gradient[2] += pull * state[2];
      gradient[3] += pull * state[3];
      gradient[4] += pull * state[4];
      if (scores) {
        scores[t] = muScore;
        for (let i = 1; i < 5; i++) scores[i * n + t] = pull * state[i];
        if (nu !== 0) scores[5 * n + t] = theta[6] + ((weight * surprise) / (nu - 2) - Math.log(tail)) / 2;
      }
      state[0] = beta * state[0] - 2 * (alpha * residual + gamma * fall);
      state[1] = beta * state[1] + 1;
      state[2] = beta * state[2] + square;
      state[3] = beta * state[3] + fall * fall;
      state[4] = beta * state[4] + h;
    }
    if (nu === 0) return logVariances + squares;
    gradient[5] += (to - from) * theta[6] + (squares / (nu - 2) - logTails) / 2;
    return logVariances + (nu + 1) * logTails;
  }
}
