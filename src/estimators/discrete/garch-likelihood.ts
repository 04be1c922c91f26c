import { normal, student } from "../../models/discrete/innovations.js";
import type { Params } from "../../models/model.js";
import { centred, mean } from "../../numerics/sample.js";
import { digamma } from "../../numerics/special.js";
import { dot } from "../../numerics/vectors.js";

/** The order of the derivatives in a gradient, and of the columns of scores. */
export const GARCH_SLOPES = ["mu", "omega", "alpha", "gamma", "beta", "nu"] as const;

/**
 * The log-likelihood of GARCH(1,1) with its exact gradient: GJR if `gamma` is given, and Student's t if `nu` is.
 * It is the general `Process` unrolled into one loop, and is tested against it. Before the first return, the variance
 * and the squared residual are both the mean squared residual, as in Fiorentini, Calzolari and Panattoni (1996).
 */
export class GarchLikelihood {
  /** Of the last evaluation. */
  readonly gradient = new Float64Array(GARCH_SLOPES.length);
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
    const { mu = 0, omega, alpha, gamma = 0, beta, nu } = params;
    const law = nu === undefined ? normal : student(nu);
    // The slope in ν of the log density at 0.
    const peakSlope = nu === undefined ? 0 : (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2)) / 2;
    const deviance = this.run(mu, omega, alpha, gamma, beta, nu ?? 0, peakSlope, scores);
    return this.returns.length * law.logDensity(0) - deviance / 2;
  }

  /** A `nu` of 0 stands for normal errors. */
  private run(
    mu: number,
    omega: number,
    alpha: number,
    gamma: number,
    beta: number,
    nu: number,
    peakSlope: number,
    scores?: Float64Array,
  ): number {
    const { returns, gradient, firstVariance } = this;
    const n = returns.length;
    const meanSquare = this.variance + (this.mean - mu) ** 2;
    const persistence = alpha + gamma / 2 + beta;
    let h = firstVariance ?? omega + persistence * meanSquare;
    // ∂h/∂θ
    let byOmega = firstVariance === undefined ? 1 : 0;
    let byMu = byOmega * 2 * persistence * (mu - this.mean);
    let byAlpha = byOmega * meanSquare;
    let byGamma = byAlpha / 2;
    let byBeta = byAlpha;
    let [muSlope, omegaSlope, alphaSlope, gammaSlope, betaSlope] = [0, 0, 0, 0, 0];
    // Σ weight·z², Σ ln h and Σ ln(1 + z²/(ν − 2)). One logarithm of a long product costs far less than one a term.
    let [squares, logVariances, logTails, variances, tails] = [0, 0, 0, 1, 1];
    for (let t = 0; t < n; t++) {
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
      if (variances > 1e100 || variances < 1e-100 || tails > 1e100) {
        logVariances += Math.log(variances);
        logTails += Math.log(tails);
        variances = tails = 1;
      }
      const pull = 0.5 * precision * (weight * surprise - 1);
      const muScore = pull * byMu + weight * residual * precision;
      muSlope += muScore;
      omegaSlope += pull * byOmega;
      alphaSlope += pull * byAlpha;
      gammaSlope += pull * byGamma;
      betaSlope += pull * byBeta;
      if (scores) {
        scores[t] = muScore;
        scores[n + t] = pull * byOmega;
        scores[2 * n + t] = pull * byAlpha;
        scores[3 * n + t] = pull * byGamma;
        scores[4 * n + t] = pull * byBeta;
        if (nu !== 0) scores[5 * n + t] = peakSlope + ((weight * surprise) / (nu - 2) - Math.log(tail)) / 2;
      }
      const fall = 0.5 * (residual - Math.abs(residual));
      byMu = beta * byMu - 2 * (alpha * residual + gamma * fall);
      byOmega = beta * byOmega + 1;
      byAlpha = beta * byAlpha + square;
      byGamma = beta * byGamma + fall * fall;
      byBeta = beta * byBeta + h;
      h = omega + alpha * square + gamma * fall * fall + beta * h;
    }
    logTails += Math.log(tails);
    const nuSlope = nu === 0 ? 0 : n * peakSlope + (squares / (nu - 2) - logTails) / 2;
    gradient.set([muSlope, omegaSlope, alphaSlope, gammaSlope, betaSlope, nuSlope]);
    return logVariances + Math.log(variances) + (nu === 0 ? squares : (nu + 1) * logTails);
  }
}
