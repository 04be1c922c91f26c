import { createModel } from "../../dist/models/registry.js";
import { Random } from "../../dist/numerics/random.js";
import { compareMeans, convergedRow, estimate, replicate } from "../wee.js";
import { SWITCHING, steps } from "../wee-paths.js";

const model = createModel("ms-garch");

/** The mean and SD by SMC (table 6.1), and the mean by collapsing (table 6.2). */
const TABLE = {
  omega1: [0.299, 0.055, 0.301],
  alpha1: [0.35, 0.072, 0.35],
  beta1: [0.201, 0.097, 0.199],
  omega2: [2.416, 1.194, 2.373],
  alpha2: [0.099, 0.063, 0.1],
  beta2: [0.534, 0.213, 0.539],
  p12: [0.0205, 0.0062, 0.0205],
  p21: [0.0422, 0.0133, 0.0419],
  mu1: [0.061, 0.023, 0.061],
  mu2: [-0.094, 0.116, -0.094],
};
const fromTable = (pick) => Object.fromEntries(Object.entries(TABLE).map(([name, row]) => [name, pick(row)]));
const SMC = fromTable(([centre, deviation]) => [centre, deviation]);
const COLLAPSING = fromTable(([, deviation, centre]) => [centre, deviation]);

async function fitBothWays(seed) {
  const path = model.simulate(SWITCHING, steps(1500), new Random(seed));
  return {
    smc: await estimate(model, path, "smc", seed, { particles: 64 }),
    collapsing: await estimate(model, path, "collapsing", seed, { depth: 8 }),
  };
}

export default {
  title: "Wee (2017), tables 6.1 and 6.2: Markov-switching GARCH on 1,500 returns, by SMC and by collapsing",
  replications: 40,
  async run({ replications }) {
    const { smc, collapsing } = await replicate("6.1", replications, fitBothWays);
    return [
      ...compareMeans("SMC", smc, SMC),
      convergedRow("SMC", smc),
      ...compareMeans("Collapsing", collapsing, COLLAPSING),
      convergedRow("Collapsing", collapsing),
    ];
  },
};
