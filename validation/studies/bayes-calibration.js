// If the truth is drawn from the prior, its rank among a correct sampler's draws is uniform: Talts et al. (2018).

import { simulate } from "../../dist/index.js";
import { Random } from "../../dist/numerics/random.js";
import { logistic } from "../../dist/numerics/special.js";
import { cogarch, garch, pseudoCogarchPath, repeat, sample } from "../bayesian.js";
import { atMost } from "../checks.js";

const LENGTH = 200;
const DRAWS = 99;
const BINS = 10;
/** The 99.9% point of χ² with nine degrees of freedom. */
const LIMIT = 27.9;
const THINNING = { mcmc: 20, hmc: 3 };

// The default priors, with the sample's variance fixed at 1 so that they do not depend on the data.
const DESIGNS = {
  GARCH: {
    model: garch,
    settings: { "prior.variance": "lognormal(0,1.5)" },
    drawTruth([level, memory, news]) {
      const persistence = logistic(2 + 2 * memory);
      const alpha = persistence * logistic(-1 + 1.5 * news);
      return { omega: Math.exp(1.5 * level) * (1 - persistence), alpha, beta: persistence - alpha };
    },
    path: (truth, seed) => simulate(garch, truth, { n: LENGTH, seed }),
  },
  COGARCH: {
    model: cogarch,
    settings: { variant: "standard", "prior.variance": "lognormal(0,1.5)", "prior.reversion": "lognormal(-4.3,2)" },
    drawTruth([level, memory, news]) {
      const [reversion, share] = [Math.exp(-4.3 + 2 * memory), logistic(1.5 * news)];
      const eta = reversion / (1 - share);
      return { beta: Math.exp(1.5 * level) * reversion, eta, phi: share * eta };
    },
    path: (truth, seed) => pseudoCogarchPath(truth, LENGTH, seed),
  },
};

async function ranksOfTruth({ model, settings, drawTruth, path }, method, seed) {
  const random = new Random(`${seed}:truth`);
  const truth = drawTruth([random.normal(), random.normal(), random.normal()]);
  const chain = { chains: 1, draws: DRAWS, thin: THINNING[method] };
  const { draws } = await sample(model, path(truth, seed), method, seed, { ...settings, ...chain });
  const rank = (name) => draws[name].filter((draw) => draw < truth[name]).length;
  return Object.fromEntries(Object.keys(truth).map((name) => [name, rank(name)]));
}

function chiSquare(ranks) {
  const counts = Array(BINS).fill(0);
  for (const rank of ranks) counts[Math.floor((rank * BINS) / (DRAWS + 1))]++;
  const expected = ranks.length / BINS;
  return counts.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0);
}

export default {
  title: "Simulation-based calibration on 200 returns: χ² of the truth's rank among 99 draws, in 10 bins",
  replications: 200,
  async run({ replications }) {
    const rows = [];
    for (const [label, design] of Object.entries(DESIGNS)) {
      for (const method of Object.keys(THINNING)) {
        const all = await repeat(replications, (index) => ranksOfTruth(design, method, `${method}:${index}`));
        for (const name of Object.keys(all[0])) {
          rows.push(atMost(`${label}, ${method}: ${name}`, chiSquare(all.map((ranks) => ranks[name])), LIMIT));
        }
      }
    }
    return rows;
  },
};
