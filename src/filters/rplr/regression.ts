/**
 * A variance equation written as a regression, prediction = θ·X, for recursive estimation (Kierkegaard 2000, 4.4).
 * θ is (omega, q alphas, q gammas if any, p betas); X is (1, lagged news of each kind, lagged predictions).
 */
export interface Regression {
  readonly p: number;
  readonly q: number;
  /** True if the prediction is ln h, with the news |z| - E|z| and z. False if it is h, with the news ε². */
  readonly logarithmic: boolean;
  readonly size: number;
  readonly firstBeta: number;
  /** The safeguarded recursion keeps θ at or above `floors`, and θ·`persistence` below 1. */
  readonly floors: Float64Array;
  readonly persistence: Float64Array;
}

export function regressionOf(family: "garch" | "egarch", p: number, q: number): Regression {
  const logarithmic = family === "egarch";
  const firstBeta = 1 + (logarithmic ? 2 * q : q);
  const size = firstBeta + p;
  const floors = new Float64Array(size)
    .fill(-Infinity)
    .fill(1e-3, 1, 1 + q)
    .fill(0, firstBeta);
  if (!logarithmic) floors[0] = 1e-4;
  const persistence = new Float64Array(size).fill(1, logarithmic ? firstBeta : 1);
  return { p, q, logarithmic, size, firstBeta, floors, persistence };
}
