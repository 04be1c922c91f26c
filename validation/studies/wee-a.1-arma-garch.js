import { createModel } from "../../dist/models/registry.js";
import { Random } from "../../dist/numerics/random.js";
import { compareMeans, convergedRow, estimate, replicate } from "../wee.js";
import { GARCH, steps, withMissing } from "../wee-paths.js";

const model = createModel("garch", { mean: "arma" });
const PUBLISHED = {
  ar1: [0.6746, 0.0974],
  ma1: [-0.524, 0.1093],
  omega: [0.1271, 0.0529],
  alpha: [0.0825, 0.0149],
  beta: [0.8913, 0.0217],
};

async function fitOne(seed) {
  const path = model.simulate({ mu: 0, ar1: 0.7, ma1: -0.55, ...GARCH }, steps(2000), new Random(seed));
  return { smc: await estimate(model, withMissing(path, 0.2, seed), "smc", seed, { particles: 200 }) };
}

export default {
  title: "Wee (2017), table A.1: ARMA(1,1)-GARCH(1,1) on 2,000 values, a fifth missing, by NORTA with 200 particles",
  replications: 20,
  async run({ replications }) {
    const { smc } = await replicate("A.1", replications, fitOne);
    return [...compareMeans("SMC", smc, PUBLISHED), convergedRow("SMC", smc)];
  },
};
