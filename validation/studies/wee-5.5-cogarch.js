import { createModel } from "../../dist/models/registry.js";
import { Random } from "../../dist/numerics/random.js";
import { mean } from "../../dist/numerics/sample.js";
import { atLeast, near, note } from "../checks.js";
import { estimatesOf } from "../statistics.js";
import { compareMeans, convergedRow, estimate, replicate, standardError } from "../wee.js";
import { COGARCH, steps } from "../wee-paths.js";

const model = createModel("cogarch");

/** The table gives root mean squared errors, which hold the bias as well as the spread. */
function withDeviations(published) {
  const deviation = (name, [centre, error]) => Math.sqrt(error ** 2 - (centre - COGARCH[name]) ** 2);
  return Object.fromEntries(Object.entries(published).map(([name, row]) => [name, [row[0], deviation(name, row)]]));
}

const PML = withDeviations({ beta: [1.1622, 0.5486], eta: [0.0535, 0.0164], phi: [0.0334, 0.012] });
const SMC = withDeviations({ beta: [1.1035, 0.4023], eta: [0.0621, 0.0124], phi: [0.0428, 0.0074] });

async function fitBothWays(seed) {
  const path = model.simulate(COGARCH, steps(5000), new Random(seed));
  return {
    pml: await estimate(model, path, "pml", seed, { variant: "standard" }),
    clock: await estimate(model, path, "pml", seed, { variant: "clock" }),
    smc: await estimate(model, path, "smc", seed, { particles: 1000 }),
  };
}

export default {
  title: "Wee (2017), table 5.5: COGARCH(1,1) on 5,000 returns, by PML and by SMC with 1,000 particles",
  replications: 40,
  async run({ replications }) {
    const { pml, clock, smc } = await replicate("5.5", replications, fitBothWays);
    const [pmlPhi, smcPhi] = [pml, smc].map((fits) => estimatesOf(fits, "phi"));
    const lifts = smcPhi.map((phi, index) => phi - pmlPhi[index]);
    return [
      ...compareMeans("PML, standard", pml, PML),
      note("PML, clock: mean phi", mean(estimatesOf(clock, "phi"))),
      ...compareMeans("SMC", smc, { ...SMC, lambda: [1.001, 0.0187] }),
      near("SMC: bias of phi", mean(smcPhi) - COGARCH.phi, 0, (3 * SMC.phi[1]) / Math.sqrt(replications)),
      atLeast("SMC's phi above PML's, in standard errors", mean(lifts) / standardError(lifts), 3),
      convergedRow("SMC", smc),
    ];
  },
};
