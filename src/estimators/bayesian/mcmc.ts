import { Random } from "../../numerics/random.js";
import { mean } from "../../numerics/sample.js";
import type { Estimate } from "../estimator.js";
import { readSettings, type SettingsOf } from "../settings.js";
import { clusteringWarnings, heavyTailWarnings } from "./likelihood-warnings.js";
import { HMC_SETTINGS, MCMC_SETTINGS } from "./method-settings.js";
import { findMode, type Mode } from "./mode.js";
import { shapeOf } from "./positions.js";
import type { Posterior } from "./posterior.js";
import type { Chain } from "./sampler.js";
import type { Run } from "./set-up.js";
import { Sample } from "./summary.js";
import { displace, normalVector, type TransitionName } from "./transitions.js";
import { type Workers, withWorkers } from "./workers.js";

type ChainSettings = SettingsOf<typeof MCMC_SETTINGS>;

/** In standard deviations. R-hat can only tell that chains have met if they began apart. */
const START_SPREAD = 2;
/** What a step costs, in evaluations of the likelihood. */
const STEP_COST: Record<TransitionName, number> = { randomWalk: 1, hamiltonian: 10 };

function scatter(posterior: Posterior, { position, covariance }: Mode, random: Random): Float64Array {
  const direction = normalVector(posterior.dimension, random);
  for (let stepSize = START_SPREAD; ; stepSize /= 2) {
    const start = displace(position, direction, { shape: shapeOf(covariance), stepSize });
    if (posterior.admits(start)) return start;
  }
}

export const workOf = ({ size }: Run, transition: TransitionName, { chains, warmup, draws, thin }: ChainSettings) =>
  size * chains * (warmup + draws * thin) * STEP_COST[transition];

export function combine(chains: readonly Chain[]): Chain {
  return {
    positions: chains.flatMap((chain) => chain.positions),
    acceptance: mean(chains.map((chain) => chain.acceptance)),
    divergences: chains.reduce((sum, chain) => sum + chain.divergences, 0),
  };
}

/** Runs all chains on the posterior of so many copies of the data. */
export async function runChains(
  { posterior, seed }: Run,
  workers: Workers,
  { chains, warmup, draws, thin }: ChainSettings,
  transition: TransitionName,
  clones = 1,
): Promise<Chain & { readonly mode: Float64Array }> {
  const random = new Random(`${seed}:starts:${clones}`);
  const mode = findMode(posterior, clones, random);
  const tasks = Array.from({ length: chains }, (_, index) => ({
    problem: posterior.problem,
    clones,
    plan: { transition, start: scatter(posterior, mode, random), covariance: mode.covariance, warmup, draws, thin },
    seed: `${seed}:chain:${clones}:${index}`,
  }));
  const results = await workers.run("chain", tasks, clones > 1 ? `sampling ${clones} clones` : "sampling");
  return { ...combine(results), mode: mode.position };
}

async function samplePosterior(run: Run, transition: TransitionName, settings: ChainSettings): Promise<Estimate> {
  const { chains, draws, threads } = settings;
  const { positions, acceptance, divergences, mode } = await withWorkers(
    { ...run.options, threads, work: workOf(run, transition, settings) },
    (workers) => runChains(run, workers, settings, transition),
  );
  const sample = new Sample(run, positions, chains);
  return sample.estimate({
    warnings: [
      ...sample.mixingWarnings(divergences),
      ...clusteringWarnings(run.posterior, mode),
      ...sample.unidentifiedWarnings(),
      ...heavyTailWarnings(run.posterior, mode),
    ],
    details: { chains, draws, acceptance, ...(transition === "hamiltonian" && { divergences }) },
  });
}

export const sampleByRandomWalk = (run: Run) =>
  samplePosterior(run, "randomWalk", readSettings(MCMC_SETTINGS, run.settings));

export const sampleByHamiltonian = (run: Run) =>
  samplePosterior(run, "hamiltonian", readSettings(HMC_SETTINGS, run.settings));
