import { readSeries } from "../../dist/sources/files/series.js";
import { hasMarketData, marketData } from "../../test/support/market-data.js";
import { garch, sample } from "../bayesian.js";
import { near } from "../checks.js";

const WEEK = 7 * 86_400_000;
const FIRST_MONDAY = Date.UTC(2000, 0, 3);
const END = Date.UTC(2012, 11, 1);
/** Posterior mean and standard deviation. */
const PUBLISHED = { omega: [8.31e-5, 1.94e-5], alpha: [0.2054, 0.0324], beta: [0.7324, 0.0285] };
const UNIFORM = { "prior.omega": "uniform(0,0.01)", "prior.alpha": "uniform(0,1)", "prior.beta": "uniform(0,1)" };

async function weeklyReturns() {
  const { times, values } = await readSeries(marketData("daily/nasdaq100.csv"));
  const week = (row) => Math.floor((times[row] - FIRST_MONDAY) / WEEK);
  const closes = values.filter((_, row) => week(row) >= 0 && times[row] < END && week(row) !== week(row + 1));
  return closes.subarray(1).map((close, index) => Math.log(close / closes[index]));
}

export default {
  title: "GARCH by mcmc on weekly Nasdaq-100 log returns, January 2000 to November 2012, against Marín et al. (2015)",
  replications: 1,
  async run() {
    if (!hasMarketData) return [];
    const returns = await weeklyReturns();
    const rows = [];
    for (const [label, priors] of Object.entries({ "Uniform priors, as published": UNIFORM, "Default priors": {} })) {
      const { params } = await sample(garch, returns, "mcmc", 1, priors);
      rows.push(...Object.entries(PUBLISHED).map(([name, row]) => near(`${label}: ${name}`, params[name], ...row)));
    }
    return rows;
  },
};
