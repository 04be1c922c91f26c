/**
 * h₁ + … + h_horizon, where h_{k+1} = intercept + persistence · h_k and 0 ≤ persistence ≤ 1.
 * A last, partial step counts in proportion.
 */
export function sumRevertingVariances(next: number, intercept: number, persistence: number, horizon: number): number {
  const steps = Math.floor(horizon);
  const pull = 1 - persistence;
  // Σ persistenceᵏ over k < steps, and the sum of its partial sums. The closed forms cancel near persistence 1.
  const nearUnitRoot = pull * steps < 1e-5;
  const pairs = (steps * (steps - 1)) / 2;
  const memory = nearUnitRoot ? steps - pull * pairs : -Math.expm1(steps * Math.log1p(-pull)) / pull;
  const build = nearUnitRoot ? pairs * (1 - (pull * (steps - 2)) / 3) : (steps - memory) / pull;
  const after = next + memory * (intercept - pull * next);
  return next * memory + intercept * build + (horizon - steps) * after;
}
