import { simulate } from "../../dist/index.js";
import { mean, median, quantiles } from "../../dist/numerics/sample.js";
import { cogarch, GARCH_TRUTH, garch, repeat, sample } from "../bayesian.js";
import { atLeast, atMost } from "../checks.js";

const LENGTH = 500;
const BRIEF = { simulations: 1000, rounds: 3 };
const DESIGNS = [
  ["GARCH, rejection", garch, GARCH_TRUTH, BRIEF],
  ["GARCH, ABC-MCMC", garch, GARCH_TRUTH, { ...BRIEF, rounds: 2, sampler: "mcmc", draws: 500 }],
  ["COGARCH, rejection", cogarch, { beta: 0.04, eta: 0.1, phi: 0.06 }, BRIEF],
];

const width = ({ lower, upper }) => upper - lower;

async function measure(model, truth, settings, seed) {
  const path = simulate(model, truth, { n: LENGTH, seed });
  const { draws, posterior } = await sample(model, path, "abc", seed, settings);
  // COGARCH has no exact posterior to compare with.
  const exact = model === garch && (await sample(model, path, "hmc", seed, { chains: 1, warmup: 100, draws: 500 }));
  return Object.entries(truth).map(([name, value]) => {
    const [lowest, highest] = quantiles(draws[name], [0.05, 0.95]);
    return {
      covered: Number(lowest <= value && value <= highest),
      toPrior: width(posterior[name]) / width(posterior[name].prior),
      toExact: exact && posterior[name].sd / exact.posterior[name].sd,
    };
  });
}

export default {
  title: "ABC from the default priors on 500 returns, with a quarter of the default simulations, over all parameters",
  replications: 50,
  async run({ replications }) {
    const rows = [];
    for (const [label, model, truth, settings] of DESIGNS) {
      const all = (await repeat(replications, (seed) => measure(model, truth, settings, seed))).flat();
      const column = (key) => all.map((measured) => measured[key]);
      rows.push(
        atLeast(`${label}: coverage of 90% intervals`, mean(column("covered")), 0.85),
        atMost(`${label}: median width / the prior's`, median(column("toPrior")), 1),
        ...(model === garch ? [atLeast(`${label}: median SD / the exact one`, median(column("toExact")), 0.9)] : []),
      );
    }
    return rows;
  },
};
