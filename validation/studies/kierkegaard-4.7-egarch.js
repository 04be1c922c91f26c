import { PublishedFit } from "../../dist/filters/rplr/published.js";
import { regressionOf } from "../../dist/filters/rplr/regression.js";
import { SafeguardedFit } from "../../dist/filters/rplr/safeguarded.js";
import { createModel, simulate } from "../../dist/index.js";
import { mean } from "../../dist/numerics/sample.js";
import { atLeast, atMost } from "../checks.js";
import { share, shareTolerance } from "../kierkegaard.js";

/** The fit to Mobil in table 4.15. */
const TRUTH = { omega: -0.4, alpha: 0.11714, gamma: -0.040552, beta: 0.95485 };
const EGARCH = regressionOf("egarch", 1, 1);
const model = createModel("egarch", { mean: "zero" });

function misses(recursion, returns, unit) {
  recursion.begin(mean(returns.map((value) => value * value)), unit);
  for (const value of returns) recursion.update(value);
  return !(Math.abs(recursion.coefficients.at(-1) - TRUTH.beta) <= 0.1);
}

export default {
  title:
    "Kierkegaard (2000), section 4.7: how often one recursive pass over 20,000 EGARCH returns misses beta by over 0.1",
  replications: 100,
  run({ replications }) {
    const paths = Array.from({ length: replications }, (_, run) =>
      simulate(model, TRUTH, { n: 20_000, seed: `egarch ${run}` }),
    );
    const missed = (create, unit) => share(paths, ({ returns }) => misses(create(), returns, unit));
    const [often, seldom] = [0.91 - shareTolerance(0.91, replications), 0.01 + shareTolerance(0.01, replications)];
    return [
      atLeast(
        "RPLR from the published start",
        missed(() => new PublishedFit(EGARCH, "rplr", 1, 1e-4), 1),
        often,
      ),
      atMost(
        "RPLR on unit returns from R = 1000·I",
        missed(() => new PublishedFit(EGARCH, "rplr")),
        seldom,
      ),
      atMost(
        "Safeguarded RPEM",
        missed(() => new SafeguardedFit(EGARCH, "rpem")),
        seldom,
      ),
    ];
  },
};
