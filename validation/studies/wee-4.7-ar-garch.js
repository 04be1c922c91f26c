import { createModel } from "../../dist/models/registry.js";
import { Random } from "../../dist/numerics/random.js";
import { compareMeans, convergedRow, estimate, replicate } from "../wee.js";
import { GARCH, steps, withMissing } from "../wee-paths.js";

const model = createModel("garch", { mean: "ar" });
const PUBLISHED = {
  mu: [9.915, 0.496],
  ar1: [0.6529, 0.0173],
  omega: [0.1133, 0.0364],
  alpha: [0.0814, 0.0133],
  beta: [0.8958, 0.0178],
};

async function fitOne(seed) {
  const path = model.simulate({ mu: 10, ar1: 0.65, ...GARCH }, steps(4000), new Random(seed));
  return { smc: await estimate(model, withMissing(path, 0.5, seed), "smc", seed, { particles: 250 }) };
}

export default {
  title:
    "Wee (2017), table 4.7: AR(1)-GARCH(1,1) on about 2,000 values with as many missing, by SMC with 250 particles",
  replications: 24,
  async run({ replications }) {
    const { smc } = await replicate("4.7", replications, fitOne);
    return [...compareMeans("SMC", smc, PUBLISHED), convergedRow("SMC", smc)];
  },
};
