import { createModel } from "../../dist/models/registry.js";
import { Random } from "../../dist/numerics/random.js";
import { note } from "../checks.js";
import { mean } from "../statistics.js";
import { compareMeans, convergedRow, estimate, estimatesOf, replicate } from "../wee.js";
import { GARCH, steps, summed } from "../wee-paths.js";

const model = createModel("garch", { mean: "zero" });
/** With 2,000 particles. With 250, the thesis's unsteered filter gives a mean alpha of 0.1024. */
const SMC = { omega: [0.1133, 0.0357], alpha: [0.085, 0.0157], beta: [0.8925, 0.0208] };
const WEAK_OMEGA = { omega: [0.1142, 0.0382] };
/** These rest on a kurtosis, and the thesis does not say which. Ours is the one that normal errors imply. */
const WEAK_OTHERS = { alpha: 0.1322, beta: 0.8447 };

async function fitBothWays(seed) {
  const sums = summed(model.simulate(GARCH, steps(10_000), new Random(seed)), 5);
  return {
    smc: await estimate(model, sums, "smc", seed, { particles: 250 }),
    weak: await estimate(model, sums, "weak", seed),
  };
}

export default {
  title: "Wee (2017), table 4.3: GARCH(1,1) from 2,000 sums of five returns; our 250 particles beside its 2,000",
  replications: 24,
  async run({ replications }) {
    const { smc, weak } = await replicate("4.3", replications, fitBothWays);
    return [
      ...compareMeans("SMC", smc, SMC),
      convergedRow("SMC", smc),
      ...compareMeans("Weak GARCH", weak, WEAK_OMEGA),
      ...Object.entries(WEAK_OTHERS).map(([name, published]) =>
        note(`Weak GARCH, with normal errors' kurtosis: mean ${name}`, mean(estimatesOf(weak, name)), published),
      ),
    ];
  },
};
