import { normalLogDensity } from "../../filters/particle/bridge.js";
import { Cloud } from "../../filters/particle/cloud.js";
import { SmoothDistribution } from "../../filters/particle/smooth-distribution.js";
import { SmoothMixture } from "../../filters/particle/smooth-mixture.js";
import { TabulatedLaw } from "../../filters/particle/tabulated-law.js";
import { normal } from "../../models/discrete/innovations.js";
import type { Params } from "../../models/model.js";
import { CollapsingFilter } from "../../models/switching/collapsing.js";
import { Regimes } from "../../models/switching/regimes.js";
import { Random } from "../../numerics/random.js";
import { normalCdf } from "../../numerics/special.js";
import { logistic } from "./problem.js";
import type { Trace } from "./trace.js";

/** Weighted variances for the coming return; the even ones are regime 1's and the odd ones regime 2's. */
interface Nodes {
  readonly weights: Float64Array;
  readonly variances: Float64Array;
}

interface SwitchingFilter {
  /** Returns the log density, which is 0 for a missing return. */
  update(logReturn: number): number;
}

/**
 * The modified filter of Wee (2017), sections 6.4 and 6.5: a cloud of variances for each regime, and the regimes'
 * probabilities carried exactly. Over a missing return it draws the error but still follows both regimes, where the
 * thesis draws a regime too; that keeps the likelihood continuous in the transition probabilities.
 */
class SwitchingParticleFilter implements SwitchingFilter {
  private readonly clouds: readonly Cloud[];
  private readonly squaredErrors: readonly Float64Array[];
  private readonly parents: readonly SmoothDistribution[];
  private readonly mixtures: readonly SmoothMixture[];
  private readonly moved: Float64Array;
  private readonly law: TabulatedLaw;
  private shares: readonly number[];

  constructor(
    private readonly regimes: Regimes,
    private readonly size: number,
    private readonly random: Random,
  ) {
    const perRegime = <Part>(create: () => Part) => [create(), create()];
    this.clouds = perRegime(() => new Cloud(size));
    this.squaredErrors = perRegime(() => new Float64Array(size));
    this.parents = perRegime(() => new SmoothDistribution(size));
    this.mixtures = perRegime(() => new SmoothMixture(size));
    this.moved = new Float64Array(size);
    this.law = new TabulatedLaw(normal, size);
    this.shares = regimes.shares();
    for (const [regime, level] of regimes.levels().entries()) this.clouds[regime].values.fill(level);
  }

  update(logReturn: number): number {
    const [first, second] = this.shares.map((share, regime) => Math.log(share) + this.weigh(regime, logReturn));
    const firstShare = logistic(first - second);
    this.shares = [this.gather(0, firstShare), this.gather(1, firstShare)];
    for (const [regime, { values }] of this.clouds.entries()) {
      this.mixtures[regime].resample(this.random.uniform(), values);
    }
    return Math.max(first, second) + Math.log1p(Math.exp(-Math.abs(first - second)));
  }

  nodes(): Nodes {
    const length = 2 * this.size;
    return {
      weights: Float64Array.from({ length }, (_, node) => this.shares[node & 1] / this.size),
      variances: Float64Array.from({ length }, (_, node) => this.clouds[node & 1].values[node >> 1]),
    };
  }

  /** Returns the log density of the return within the regime. */
  private weigh(regime: number, logReturn: number): number {
    const { values, logWeights } = this.clouds[regime];
    const squaredErrors = this.squaredErrors[regime];
    const error = logReturn - this.regimes.mean[regime];
    if (Number.isNaN(error)) {
      logWeights.fill(0);
      this.law.draw(this.random, squaredErrors);
      for (let k = 0; k < this.size; k++) squaredErrors[k] = values[k] * squaredErrors[k] ** 2;
    } else {
      squaredErrors.fill(error * error);
      for (let k = 0; k < this.size; k++) logWeights[k] = normalLogDensity(error, values[k]);
    }
    return this.clouds[regime].normalize();
  }

  /** Builds the law of the next variance within regime `to`, and returns that regime's probability. */
  private gather(to: number, firstShare: number): number {
    const { regimes, moved, parents } = this;
    for (let from = 0; from < 2; from++) {
      const { values, weights } = this.clouds[from];
      const squaredErrors = this.squaredErrors[from];
      for (let k = 0; k < this.size; k++) moved[k] = regimes.nextVariance(to, squaredErrors[k], values[k]);
      parents[from].fit(moved, weights);
    }
    const fromFirst = firstShare * regimes.transition[0][to];
    const share = fromFirst + (1 - firstShare) * regimes.transition[1][to];
    this.mixtures[to].mix(parents[0], parents[1], fromFirst / share);
    return share;
  }
}

function record(trace: Trace, row: number, logReturn: number, regimes: Regimes, { weights, variances }: Nodes): void {
  const expectation = (of: (regime: number, variance: number) => number) =>
    weights.reduce((sum, weight, node) => sum + weight * of(node & 1, variances[node]), 0);
  const turbulent = regimes.turbulent();
  const error = logReturn - expectation((regime) => regimes.mean[regime]);
  trace.set("residual", row, error / Math.sqrt(trace.predict(row, variances, weights)));
  const turbulence = expectation((regime) => Number(regime === turbulent));
  trace.set("turbulence", row, turbulence);
  const rank = expectation((regime, variance) => normalCdf((logReturn - regimes.mean[regime]) / Math.sqrt(variance)));
  trace.rank(row, rank);
}

function likelihood<Kind extends SwitchingFilter>(
  returns: Float64Array,
  create: (regimes: Regimes) => Kind,
  nodesOf: (filter: Kind) => Nodes,
) {
  return (params: Params, trace?: Trace): Float64Array => {
    const regimes = new Regimes(params);
    const filter = create(regimes);
    const terms = new Float64Array(returns.length);
    for (let row = 0; row < returns.length; row++) {
      if (trace) record(trace, row, returns[row], regimes, nodesOf(filter));
      terms[row] = filter.update(returns[row]);
    }
    return terms;
  };
}

export function collapsingLikelihood(returns: Float64Array, depth: number) {
  const create = (regimes: Regimes) => new CollapsingFilter(regimes, depth);
  return likelihood(returns, create, (filter) => filter);
}

export function switchingParticleLikelihood(returns: Float64Array, particles: number, seed: string | number) {
  const create = (regimes: Regimes) => new SwitchingParticleFilter(regimes, particles, new Random(seed));
  return likelihood(returns, create, (filter) => filter.nodes());
}
