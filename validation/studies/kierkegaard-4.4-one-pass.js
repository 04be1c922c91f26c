import { PublishedFit } from "../../dist/filters/rplr/published.js";
import { regressionOf } from "../../dist/filters/rplr/regression.js";
import { SafeguardedFit } from "../../dist/filters/rplr/safeguarded.js";
import { createModel, fit } from "../../dist/index.js";
import { mean, median } from "../../dist/numerics/sample.js";
import { atLeast, atMost, near, note } from "../checks.js";
import { garchPath, rootMeanSquare, share } from "../kierkegaard.js";

const LENGTH = 20_000;
const TRUTH = { omega: 0.05, alpha: 0.08, beta: 0.9 };
const GARCH = regressionOf("garch", 1, 1);
const model = createModel("garch", { mean: "zero" });

const CASES = [
  { law: "Normal", shape: {}, maxError: 0.008, maxLoss: 0.4, ml: { alpha: 0.0043, beta: 0.0052 } },
  { law: "t(5)", shape: { nu: 5 }, maxError: 0.012, maxLoss: 1.3, ml: { alpha: 0.0077, beta: 0.0091 } },
];

/** One pass. The loss is one-step QLIKE beyond the true variance's on the second half, in thousandths. */
function follow(recursion, { returns, variances }) {
  const meanSquare = mean(returns.subarray(0, 100).map((value) => value * value));
  let [loss, negative] = [0, false];
  recursion.begin(meanSquare);
  for (let t = 0; t < LENGTH; t++) {
    const { variance } = recursion;
    const ratio = variances[t] / (variance > 0 ? variance : meanSquare);
    negative ||= variance < 0;
    if (t >= LENGTH / 2) loss += ratio - Math.log(ratio) - 1;
    recursion.update(returns[t]);
  }
  const [, alpha, beta] = recursion.coefficients;
  return { alpha, beta, negative, loss: (2000 * loss) / LENGTH };
}

async function compare({ law, shape, maxError, maxLoss, ml }, replications) {
  const runs = { ml: [], rpem: [], rplr: [], published: [] };
  for (let run = 0; run < replications; run++) {
    const path = garchPath({ ...TRUTH, ...shape }, LENGTH, `one pass ${law} ${run}`);
    runs.ml.push((await fit(model, path, { inference: false })).params);
    runs.rpem.push(follow(new SafeguardedFit(GARCH, "rpem"), path));
    runs.rplr.push(follow(new SafeguardedFit(GARCH, "rplr"), path));
    runs.published.push(follow(new PublishedFit(GARCH, "rplr"), path));
  }
  const error = (method, name) => rootMeanSquare(runs[method].map((found) => found[name] - TRUTH[name]));
  const loss = (method) => median(runs[method].map((found) => found.loss));
  const negatives = (method) => share(runs[method], (found) => found.negative);
  const slack = Math.sqrt(Math.max(200 / replications, 1));
  return [
    ...["alpha", "beta"].flatMap((name) => [
      near(`${law}, batch ML: RMSE of ${name}`, error("ml", name), ml[name], 0.25 * slack * ml[name]),
      atMost(`${law}, safeguarded RPEM: RMSE of ${name}`, error("rpem", name), maxError * slack),
    ]),
    atMost(`${law}, safeguarded RPEM: median excess loss`, loss("rpem"), maxLoss * slack),
    note(`${law}, safeguarded RPLR: median excess loss`, loss("rplr")),
    note(`${law}, published RPLR: median excess loss`, loss("published")),
    atMost(`${law}, safeguarded RPEM: runs with a negative variance`, negatives("rpem"), 0),
    atLeast(`${law}, published RPLR: runs with a negative variance`, negatives("published"), 1 - 0.08 * slack),
  ];
}

export default {
  title:
    "The recursions of Kierkegaard (2000), section 4.4, in one pass over 20,000 returns; the loss is QLIKE beyond the true variance's, in thousandths",
  replications: 200,
  async run({ replications }) {
    return [...(await compare(CASES[0], replications)), ...(await compare(CASES[1], replications))];
  },
};
