export interface Uniformity {
  readonly n: number;
  /** The largest distance between the ranks' distribution function and the uniform one. */
  readonly statistic: number;
  /** It takes the parameters as known, so after a fit it errs on the high side. */
  readonly pValue: number;
}

/** The Kolmogorov-Smirnov test that `ranks` are uniform, the diagnostic of Wee (2017), section 3.3.1.1. Skips NaN. */
export function testUniformity(ranks: Float64Array): Uniformity {
  const sorted = ranks.filter((rank) => !Number.isNaN(rank)).sort();
  const n = sorted.length;
  const statistic = sorted.reduce((most, rank, index) => Math.max(most, rank - index / n, (index + 1) / n - rank), 0);
  // Stephens (1970) scales the statistic so that the limiting law serves small samples too.
  const scaled = statistic * (Math.sqrt(n) + 0.12 + 0.11 / Math.sqrt(n));
  return { n, statistic, pValue: kolmogorovTail(scaled) };
}

function kolmogorovTail(x: number): number {
  // The series converges slowly below this, where its sum is 1 to twelve digits.
  if (!(x > 0.2)) return 1;
  let sum = 0;
  for (let k = 1; k <= 30; k++) sum += (k % 2 === 1 ? 2 : -2) * Math.exp(-2 * k * k * x * x);
  return Math.min(1, sum);
}
