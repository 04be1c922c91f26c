import { booleanSetting, choiceSetting, integerSetting, numberSetting } from "../settings.js";

const threads = integerSetting(
  "worker threads, or 0 for none; by default one a core, if the fit is long",
  undefined,
  [0, 64],
);

function chainSettings(draws: number, warmup: number) {
  return {
    chains: integerSetting("independent chains", 4, [1, 16]),
    draws: integerSetting("draws kept from each chain", draws, [20, 100_000]),
    warmup: integerSetting("steps that tune each chain first", warmup, [0, 100_000]),
    thin: integerSetting("steps to each draw that is kept", 1, [1, 1000]),
    threads,
  };
}

export const MCMC_SETTINGS = chainSettings(5000, 1000);
export const HMC_SETTINGS = chainSettings(1000, 400);

export const CLONING_SETTINGS = {
  ...chainSettings(500, 150),
  clones: integerSetting(
    "the last number of clones; by default it doubles until the results settle",
    undefined,
    [2, 1024],
  ),
};

export const ABC_SETTINGS = {
  sampler: choiceSetting("keep the closest of the prior's draws, or go on from those by ABC-MCMC", [
    "rejection",
    "mcmc",
  ]),
  summaries: choiceSetting("what is compared: moments of absolute returns, and the likelihood's gradient at its mode", [
    "both",
    "moments",
    "score",
  ]),
  simulations: integerSetting("paths simulated in each round", 3000, [200, 1_000_000]),
  rounds: integerSetting("each after the first draws only from the region that the last one kept", 4, [1, 20]),
  keep: numberSetting("the share of them that is kept, which sets the tolerance", 0.1, [1e-5, 0.5]),
  adjust: booleanSetting("correct the draws, by regression, for what is left of the distance", true),
  chains: integerSetting("ABC-MCMC: independent chains", 4, [1, 16]),
  draws: integerSetting("ABC-MCMC: draws from each chain", 10_000, [20, 100_000]),
  threads,
};
