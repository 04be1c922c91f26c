import { createModel, fit, fromDiffusion, simulate } from "../../dist/index.js";
import { mean, median, variance } from "../../dist/numerics/sample.js";
import { near, note } from "../checks.js";

const LENGTH = 5000;

/** Mobil in table 5.4 and Hewlett-Packard in table 5.7, with the stationary spread of σ that they imply. */
const CASES = [
  ["courtadon", { kappa: 0.041391, theta: 0.01175, eta: 0.040064, rho: -0.40261 }, 0.001652],
  ["stein-stein", { kappa: 0.010035, theta: 0.022849, eta: 4.4775e-4, rho: -0.7442 }, 0.003161],
];

async function examine([name, truth, spread], replications) {
  const model = createModel(name, { mean: "zero" });
  const discrete = fromDiffusion(model, truth);
  const [squares, fits] = [[], []];
  for (let run = 0; run < replications; run++) {
    const options = { n: LENGTH, seed: `${name} ${run}` };
    const path = simulate(model, truth, options);
    squares.push(mean(path.variances.map((value) => (Math.sqrt(value) - truth.theta) ** 2)));
    const sources = [simulate(discrete.model, discrete.params, options), path];
    fits.push(await Promise.all(sources.map((source) => fit(model, source, { inference: false }))));
  }
  const spreadError = Math.sqrt(variance(Float64Array.from(squares)) / replications) / (2 * spread);
  const estimates = (source, key) => Float64Array.from(fits, (pair) => pair[source].params[key]);
  return [
    near(`${name}, Euler paths: SD of σ`, Math.sqrt(mean(squares)), spread, 3 * spreadError + 0.003 * spread),
    ...["eta", "rho"].flatMap((key) => [
      // 3.8 standard errors of a mean are three of a median.
      near(
        `${name}: median ${key}, fitted to ${discrete.model.name} paths`,
        median(estimates(0, key)),
        truth[key],
        3.8 * Math.sqrt(variance(estimates(0, key)) / replications),
      ),
      note(`${name}: median ${key}, fitted to its own paths`, median(estimates(1, key)), truth[key]),
    ]),
  ];
}

export default {
  title:
    "Kierkegaard (2000), section 5.4: diffusions by Euler's scheme, and fitted through their discrete models on 5,000 returns",
  replications: 40,
  async run({ replications }) {
    return [...(await examine(CASES[0], replications)), ...(await examine(CASES[1], replications))];
  },
};
