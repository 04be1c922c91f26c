import { fit, simulate } from "../../dist/index.js";
import { mean, median } from "../../dist/numerics/sample.js";
import { cogarch, garch, garchPath, pseudoCogarchPath, repeat } from "../bayesian.js";
import { near, note } from "../checks.js";
import { standardDeviation } from "../statistics.js";

const COGARCH_TRUTH = { beta: 0.04, eta: 0.1, phi: 0.06 };
/** Mean and standard deviation of the estimates, from a separate implementation. */
const GARCH = { omega: [3.02, 0.344], alpha: [0.703, 0.077], beta: [0.096, 0.043] };
const COGARCH = { beta: [0.0419, 0.0075], eta: [0.1029, 0.0146], phi: [0.0608, 0.0091] };

function compare(label, fits, expected, spreadTolerance) {
  return Object.entries(expected).flatMap(([name, [centre, spread]]) => {
    const estimates = fits.map(({ params }) => params[name]);
    return [
      near(`${label}: mean ${name}`, mean(estimates), centre, (4 * spread) / Math.sqrt(fits.length)),
      near(`${label}: SD of ${name}`, standardDeviation(estimates), spread, spreadTolerance * spread),
    ];
  });
}

const pml = (series) => fit(cogarch, series, { method: "pml", settings: { variant: "standard" }, inference: false });

async function biasOnExactPaths(lambda, count) {
  const path = (seed) => simulate(cogarch, { ...COGARCH_TRUTH, lambda }, { n: 5000, seed });
  const fits = await repeat(count, (seed) => pml(path(seed)));
  return note(`Exact paths, lambda ${lambda}: median phi (truth 0.06)`, median(fits.map(({ params }) => params.phi)));
}

export default {
  title:
    "The likelihoods that the samplers use, at their maxima: GARCH(3, 0.7, 0.1) on 1,000 returns, and on a fifth as " +
    "many paths the COGARCH(0.04, 0.1, 0.06) pseudo-model on 5,000",
  replications: 500,
  async run({ replications }) {
    const fewer = Math.max(2, Math.round(replications / 5));
    const widening = Math.max(1, Math.sqrt(500 / replications));
    const garchFits = await repeat(replications, (seed) => fit(garch, garchPath(seed), { inference: false }));
    const cogarchFits = await repeat(fewer, (seed) => pml(pseudoCogarchPath(COGARCH_TRUTH, 5000, seed)));
    return [
      ...compare("GARCH", garchFits, GARCH, 0.15 * widening),
      ...compare("COGARCH", cogarchFits, COGARCH, 0.3 * widening),
      await biasOnExactPaths(1, fewer),
      await biasOnExactPaths(20, fewer),
    ];
  },
};
