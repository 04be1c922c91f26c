// Equations in ln h, which need no constraint to keep the variance positive.
import { sum } from "../../../numerics/vectors.js";
import { type Family, GAMMA, type Term } from "../family.js";
import { logLink } from "../links.js";
import { Quadrature } from "../quadrature.js";

const OMEGA: Term = { name: "omega" };
const ALPHA: Term = { name: "alpha", lags: "q" };
const BETA: Term = { name: "beta", lags: "p" };

const shifted = (omega: number, persistence: number, factor: number) => ({
  omega: [omega + 2 * Math.log(factor) * (1 - persistence)],
});

/** Nelson (1991): ln h′ = ω + α(|z| − E|z|) + γz + β ln h */
export const egarch: Family = {
  name: "egarch",
  summary: "exponential GARCH: the log variance follows the size (alpha) and the sign (gamma) of shocks",
  terms: [OMEGA, ALPHA, GAMMA, BETA],
  news({ alpha, gamma }, innovation) {
    const meanSize = innovation.absoluteMoment(1);
    return {
      link: logLink,
      impact: (lag, z) => alpha[lag] * (Math.abs(z) - meanSize) + gamma[lag] * z,
      meanImpact: () => 0,
    };
  },
  // A higher ln h shrinks z by half as much. This is the feedback at the mean of |z|.
  errorFeedback: ({ alpha, beta }, innovation) =>
    Array.from(
      { length: Math.max(alpha.length, beta.length) },
      (_, lag) => (beta[lag] ?? 0) - ((alpha[lag] ?? 0) * innovation.absoluteMoment(1)) / 2,
    ),
  rescale: ({ omega: [omega], beta }, factor) => shifted(omega, sum(beta), factor),
};

/** Geweke (1986), Pantula (1986): ln h′ = ω + α ln ε² + β ln h. A residual of exactly 0 counts as unknown. */
export const logGarch: Family = {
  name: "log-garch",
  summary: "the log variance follows log squared returns; also called multiplicative GARCH",
  terms: [OMEGA, ALPHA, BETA],
  singularAtZero: true,
  news({ alpha }, innovation) {
    const logSquare = (z: number) => 2 * Math.log(Math.abs(z));
    const meanLogSquare = new Quadrature(innovation).mean(logSquare);
    return {
      link: logLink,
      impact: (lag, z, level) => alpha[lag] * (level + (z === 0 ? meanLogSquare : logSquare(z))),
      meanImpact: (lag, level) => alpha[lag] * (level + meanLogSquare),
    };
  },
  errorFeedback: ({ beta }) => beta,
  rescale: ({ omega: [omega], alpha, beta }, factor) => shifted(omega, sum(alpha) + sum(beta), factor),
};
