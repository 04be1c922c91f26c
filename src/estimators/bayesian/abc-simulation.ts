// The part of approximate Bayesian computation that simulates paths and reduces each to a few numbers.
import type { ReturnSeries } from "../../models/model.js";
import { Random } from "../../numerics/random.js";
import { centred, mean } from "../../numerics/sample.js";
import { dot } from "../../numerics/vectors.js";
import { logPrior, Posterior, type Problem, type Region } from "./posterior.js";
import { type Chain, type ChainPlan, runChain } from "./sampler.js";

/** The autocorrelations of absolute returns are averaged within these ranges of lags. */
const LAG_RANGES = [
  [1, 1],
  [2, 5],
  [6, 20],
];

export interface Comparison {
  readonly problem: Problem;
  /** The position at which the likelihood's gradient serves as the summary. Moments serve if there is none. */
  readonly scoreAt?: Float64Array;
}

export interface Simulation {
  readonly position: Float64Array;
  readonly summary: Float64Array;
}

/** A ball around the data's summary, with each axis in its own scale. */
export interface Neighbourhood {
  readonly centre: Float64Array;
  readonly scales: Float64Array;
  readonly tolerance: number;
}

export const offsetOf = (summary: Float64Array, { centre, scales }: Omit<Neighbourhood, "tolerance">) =>
  summary.map((value, index) => (value - centre[index]) / scales[index]);

function moments({ returns, gaps }: ReturnSeries, withMean: boolean): number[] {
  const scaled = returns.map((value, index) => value / Math.sqrt(gaps[index])).filter(Number.isFinite);
  const sizes = (withMean ? centred(scaled) : scaled).map(Math.abs);
  const deviations = centred(sizes);
  const autocorrelations = LAG_RANGES.map(([first, last]) => {
    const lags = Array.from({ length: last - first + 1 }, (_, index) => first + index);
    return mean(lags.map((lag) => dot(deviations.subarray(lag), deviations))) / dot(deviations, deviations);
  });
  const logSize = Math.log(mean(sizes));
  // The excess of the log variance, not the log variance itself, which would only repeat the log size.
  const tails = Math.log(dot(sizes, sizes) / sizes.length) - 2 * logSize;
  return [logSize, tails, ...autocorrelations, ...(withMean ? [mean(scaled)] : [])];
}

export function summarise(paths: readonly ReturnSeries[], { problem, scoreAt }: Comparison): Float64Array {
  if (!scoreAt) {
    const each = paths.map((path) => moments(path, "mu" in problem.priors));
    return Float64Array.from(each[0], (_, index) => mean(each.map((summary) => summary[index])));
  }
  const gradient = new Float64Array(scoreAt.length);
  new Posterior({ ...problem, paths }).logLikelihood(scoreAt, gradient);
  return gradient;
}

function simulateSummary(posterior: Posterior, comparison: Comparison, position: Float64Array, random: Random) {
  const { paths, fixed } = comparison.problem;
  const params = { ...posterior.paramsAt(position), ...fixed };
  return summarise(
    paths.map(({ gaps }) => posterior.model.simulate(params, gaps, random)),
    comparison,
  );
}

export function abcSimulations(
  task: Comparison & { readonly region?: Region; readonly count: number; readonly seed: string },
  advance: (share: number) => void,
): Simulation[] {
  const posterior = new Posterior(task.problem);
  const random = new Random(task.seed);
  return Array.from({ length: task.count }, (_, index) => {
    advance((index + 1) / task.count);
    const position = posterior.drawPrior(random, task.region);
    return { position, summary: simulateSummary(posterior, task, position, random) };
  });
}

/** Marjoram et al. (2003): a Metropolis chain on the prior that moves only when a simulated path lands close. */
export function abcChain(
  task: Comparison & Neighbourhood & { readonly plan: ChainPlan; readonly first: Simulation; readonly seed: string },
  advance: (share: number) => void,
): Chain & { readonly summaries: readonly Float64Array[] } {
  const posterior = new Posterior(task.problem);
  const random = new Random(task.seed);
  const hits = new Map([[task.plan.start, task.first.summary]]);
  const target = (position: Float64Array) => {
    if (!posterior.admits(position)) return Number.NEGATIVE_INFINITY;
    const summary = hits.get(position) ?? simulateSummary(posterior, task, position, random);
    if (!(Math.hypot(...offsetOf(summary, task)) <= task.tolerance)) return Number.NEGATIVE_INFINITY;
    hits.set(position, summary);
    return logPrior(position);
  };
  const chain = runChain(target, task.plan, random, advance);
  return { ...chain, summaries: chain.positions.map((position) => hits.get(position) ?? task.first.summary) };
}
