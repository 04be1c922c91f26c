import { fit } from "../../dist/estimators/fit.js";
import { createModel } from "../../dist/models/registry.js";
import { Random } from "../../dist/numerics/random.js";
import { mean } from "../../dist/numerics/sample.js";
import { near } from "../checks.js";
import { compareMeans, convergedRow, estimate, replicate, standardError } from "../wee.js";
import { GARCH, steps, withMissing } from "../wee-paths.js";

const model = createModel("garch", { mean: "zero" });
const COMPLETE = { omega: [0.1176, 0.0424], alpha: [0.0801, 0.0131], beta: [0.8956, 0.0178] };
const HALF_MISSING = { omega: [0.1116, 0.0345], alpha: [0.0801, 0.0127], beta: [0.897, 0.0171] };
const STANDARD_ERRORS = { omega: 0.0319, alpha: 0.0133, beta: 0.0174 };

async function fitBoth(seed) {
  const path = model.simulate(GARCH, steps(4000), new Random(seed));
  const request = { method: "smc", settings: { particles: 250 }, seed: `${seed}:fit` };
  return {
    complete: await estimate(model, path.returns.subarray(0, 2000), "ml", seed),
    smc: await fit(model, withMissing(path, 0.5, seed), request),
  };
}

export default {
  title: "Wee (2017), table 3.1: GARCH(1,1) on about 2,000 returns with as many missing, by SMC with 250 particles",
  replications: 40,
  async run({ replications }) {
    const { complete, smc } = await replicate("3.1", replications, fitBoth);
    const errorRows = Object.entries(STANDARD_ERRORS).map(([name, published]) => {
      const errors = smc.map(({ standardErrors }) => standardErrors[name]);
      return near(`SMC: mean standard error of ${name}`, mean(errors), published, 3 * standardError(errors));
    });
    return [
      ...compareMeans("None missing, ML", complete, COMPLETE),
      ...compareMeans("SMC", smc, HALF_MISSING),
      ...errorRows,
      convergedRow("SMC", smc),
    ];
  },
};
