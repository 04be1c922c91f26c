import { PublishedFit } from "../../dist/filters/rplr/published.js";
import { regressionOf } from "../../dist/filters/rplr/regression.js";
import { createModel, fit } from "../../dist/index.js";
import { Random } from "../../dist/numerics/random.js";
import { mean, median } from "../../dist/numerics/sample.js";
import { atMost, near } from "../checks.js";
import { garchPath } from "../kierkegaard.js";

const LENGTH = 1264;
const PASSES = 80;
const model = createModel("garch", { mean: "zero" });

/** Median absolute errors of alpha and beta over 400 series. The thesis has only 20 in each table. */
const CASES = [
  { law: "Normal", shape: {}, expected: { ML: [0.016, 0.033], RPLR: [0.03, 0.08] } },
  { law: "t(4)", shape: { nu: 4 }, expected: { ML: [0.028, 0.057], RPLR: [0.045, 0.13] } },
];

function drawTruth(random) {
  const between = (low, high) => low + (high - low) * random.uniform();
  const truth = { omega: between(6.2e-5, 7.2e-5), alpha: between(0.04, 0.15), beta: between(0.7, 0.95) };
  return truth.alpha + truth.beta < 1 ? truth : drawTruth(random);
}

/** On the returns as they stand, as in the thesis. */
function rplr(returns) {
  const recursion = new PublishedFit(regressionOf("garch", 1, 1), "rplr");
  recursion.begin(mean(returns.map((value) => value * value)), 1);
  for (let pass = 0; pass < PASSES; pass++) for (const value of returns) recursion.update(value);
  const [, alpha, beta] = recursion.coefficients;
  return { alpha, beta };
}

async function compare({ law, shape, expected }, replications) {
  const runs = [];
  for (let run = 0; run < replications; run++) {
    const truth = drawTruth(new Random(`truth ${law} ${run}`));
    const { returns } = garchPath({ ...truth, ...shape }, LENGTH, `${law} ${run}`);
    runs.push({ truth, ML: (await fit(model, returns, { inference: false })).params, RPLR: rplr(returns) });
  }
  const tolerance = 0.25 * Math.sqrt(Math.max(400 / replications, 1));
  return ["alpha", "beta"].flatMap((name, i) => {
    const error = (method) => median(runs.map((run) => Math.abs(run[method][name] - run.truth[name])));
    return [
      ...Object.entries(expected).map(([method, errors]) =>
        near(`${law}, ${method}: median error of ${name}`, error(method), errors[i], tolerance * errors[i]),
      ),
      atMost(`${law}: ML's error of ${name} over RPLR's`, error("ML") / error("RPLR"), 1),
    ];
  });
}

export default {
  title: "Kierkegaard (2000), tables 4.6 and 4.8: Gaussian ML against published RPLR on 1,264 returns",
  replications: 400,
  async run({ replications }) {
    return [...(await compare(CASES[0], replications)), ...(await compare(CASES[1], replications))];
  },
};
