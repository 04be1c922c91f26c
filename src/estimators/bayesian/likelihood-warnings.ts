import { concatenate, mean, variance } from "../../numerics/sample.js";
import type { Posterior } from "./posterior.js";

/** The 99% point of χ² with two degrees of freedom, for twice the gain in log-likelihood over a constant variance. */
const CLUSTERING_EVIDENCE = 9.21;

/** The ratio of sandwich to Hessian errors that passes without comment. */
const TOLERATED_WIDENING = 1.25;

/** A normal likelihood takes each square for more evidence than it is if the tails are heavy. */
export function heavyTailWarnings(posterior: Posterior, mode: Float64Array): string[] {
  if (posterior.parameterNames.includes("nu")) return [];
  const params = posterior.paramsAt(mode);
  const residuals = concatenate(posterior.likelihoods.map((path) => path.columns(params).residual));
  const squares = residuals.filter(Number.isFinite).map((residual) => residual * residual);
  const widening = Math.sqrt(variance(squares) / 2) / mean(squares);
  if (!(widening > TOLERATED_WIDENING)) return [];
  return [
    `the residuals have heavier tails than the normal likelihood allows: intervals should be about ${widening.toFixed(1)} times as wide`,
  ];
}

/** Where a constant variance fits as well, every rate of decay does, and only the prior can choose among them. */
export function clusteringWarnings(posterior: Posterior, mode: Float64Array): string[] {
  const params = posterior.paramsAt(mode);
  const gain =
    posterior.logLikelihoodOf(params) - posterior.logLikelihoodOf(posterior.family.withoutClustering(params));
  if (2 * gain > CLUSTERING_EVIDENCE) return [];
  return ["the series shows no clear clustering of volatility, so its persistence is not identified"];
}
