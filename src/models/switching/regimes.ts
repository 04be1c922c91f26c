import type { Params } from "../model.js";

/** One number for each regime. */
export type Pair = readonly [number, number];

/**
 * Two-regime Markov-switching GARCH(1,1), Wee (2017), section 6. A return is μ_r + σz in regime r, and σ² follows
 * that regime's GARCH equation from the previous σ², whichever regime made it. Regimes 1 and 2 have indices 0 and 1.
 */
export class Regimes {
  readonly mean: Pair;
  readonly omega: Pair;
  readonly alpha: Pair;
  readonly beta: Pair;
  /** `transition[s][r]` is the probability that regime r follows regime s. */
  readonly transition: readonly [Pair, Pair];

  constructor({ mu1 = 0, mu2 = 0, omega1, omega2, alpha1, alpha2, beta1, beta2, p12, p21 }: Params) {
    this.mean = [mu1, mu2];
    this.omega = [omega1, omega2];
    this.alpha = [alpha1, alpha2];
    this.beta = [beta1, beta2];
    this.transition = [
      [1 - p12, p12],
      [p21, 1 - p21],
    ];
  }

  nextVariance(regime: number, squaredError: number, variance: number): number {
    return this.omega[regime] + this.alpha[regime] * squaredError + this.beta[regime] * variance;
  }

  /** How much of the expected variance held in regime `from` passes to regime `to` in one step. */
  carry(from: number, to: number): number {
    return (this.alpha[to] + this.beta[to]) * this.transition[from][to];
  }

  /** The spectral radius of `carry`. Below 1 the variance has a finite mean, even if one regime alone would explode. */
  persistence(): number {
    const spread = (this.carry(0, 0) - this.carry(1, 1)) / 2;
    return this.carry(1, 1) + spread + Math.sqrt(spread * spread + this.carry(0, 1) * this.carry(1, 0));
  }

  /** The long-run share of time in each regime. */
  shares(): Pair {
    const [[, leaveFirst], [leaveSecond]] = this.transition;
    return [leaveSecond / (leaveFirst + leaveSecond), leaveFirst / (leaveFirst + leaveSecond)];
  }

  /** The long-run mean of σ² within each regime. */
  levels(): Pair {
    const shares = this.shares();
    const determinant = (1 - this.carry(0, 0)) * (1 - this.carry(1, 1)) - this.carry(0, 1) * this.carry(1, 0);
    const level = (own: number, other: number) => {
      const direct = this.omega[own] * (1 - this.carry(other, other));
      const inherited = (this.omega[other] * this.carry(other, own) * shares[other]) / shares[own];
      return (direct + inherited) / determinant;
    };
    return [level(0, 1), level(1, 0)];
  }

  longRunVariance(): number {
    const [shares, levels] = [this.shares(), this.levels()];
    return shares[0] * levels[0] + shares[1] * levels[1];
  }

  /** The index of the regime with the higher long-run variance. */
  turbulent(): number {
    const [first, second] = this.levels();
    return first > second ? 0 : 1;
  }
}
