import { LOG_TWO_PI } from "../../models/discrete/innovations.js";
import type { Params } from "../../models/model.js";

/** The order of the derivatives in a gradient, and of the columns of scores. */
export const GARCH_SLOPES = ["mu", "omega", "alpha", "gamma", "beta"] as const;

/**
 * The Gaussian log-likelihood of GARCH(1,1), or of GJR(1,1) if `gamma` is given, with its exact gradient.
 * It is the general `Process` unrolled into one loop, and is tested against it. Before the first return, the variance
 * and the squared residual are both the mean squared residual, as in Fiorentini, Calzolari and Panattoni (1996).
 */
export class GarchLikelihood {
  /** Of the last evaluation. */
  readonly gradient = new Float64Array(GARCH_SLOPES.length);
  private readonly mean: number;
  private readonly variance: number;

  constructor(private readonly returns: Float64Array) {
    let [total, squares] = [0, 0];
    for (let t = 0; t < returns.length; t++) total += returns[t];
    this.mean = total / returns.length;
    for (let t = 0; t < returns.length; t++) squares += (returns[t] - this.mean) ** 2;
    this.variance = squares / returns.length;
  }

  /** −Infinity if a variance is not positive. If given, `scores` gets each return's own gradient, column by column. */
  evaluate({ mu = 0, omega, alpha, gamma = 0, beta }: Params, scores?: Float64Array): number {
    const { returns, gradient } = this;
    const n = returns.length;
    const meanSquare = this.variance + (this.mean - mu) ** 2;
    const persistence = alpha + gamma / 2 + beta;
    let h = omega + persistence * meanSquare;
    // ∂h/∂θ
    let byMu = 2 * persistence * (mu - this.mean);
    let byOmega = 1;
    let byAlpha = meanSquare;
    let byGamma = meanSquare / 2;
    let byBeta = meanSquare;
    let [muSlope, omegaSlope, alphaSlope, gammaSlope, betaSlope] = [0, 0, 0, 0, 0];
    let deviance = 0;
    // One logarithm of a product of many variances costs far less than one of each.
    let product = 1;
    for (let t = 0; t < n; t++) {
      if (!(h > 0)) return -Infinity;
      const residual = returns[t] - mu;
      const square = residual * residual;
      const precision = 1 / h;
      const pull = 0.5 * precision * (square * precision - 1);
      const muScore = pull * byMu + residual * precision;
      deviance += square * precision;
      product *= h;
      if (product > 1e100 || product < 1e-100) {
        deviance += Math.log(product);
        product = 1;
      }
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
      }
      const fall = 0.5 * (residual - Math.abs(residual));
      byMu = beta * byMu - 2 * (alpha * residual + gamma * fall);
      byOmega = beta * byOmega + 1;
      byAlpha = beta * byAlpha + square;
      byGamma = beta * byGamma + fall * fall;
      byBeta = beta * byBeta + h;
      h = omega + alpha * square + gamma * fall * fall + beta * h;
    }
    gradient.set([muSlope, omegaSlope, alphaSlope, gammaSlope, betaSlope]);
    return -(deviance + Math.log(product) + n * LOG_TWO_PI) / 2;
  }
}
