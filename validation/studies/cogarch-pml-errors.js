import { createModel, simulate } from "../../dist/index.js";
import { mean } from "../../dist/numerics/sample.js";
import { near, note } from "../checks.js";
import { fitPaths, TRUTH_A, TRUTH_B } from "../granzer.js";
import { estimatesOf } from "../statistics.js";

const model = createModel("cogarch");

/** How often the interval of 1.96 standard errors holds the truth. */
async function coverageRows(label, sampling, replications) {
  const draw = (seed) => simulate(model, TRUTH_B, { ...sampling, seed });
  const fits = await fitPaths(model, replications, draw, { inference: true });
  const tolerance = 3 * Math.sqrt((0.95 * 0.05) / replications);
  return Object.entries(TRUTH_B).map(([name, truth]) => {
    const covered = fits.filter((fit) => Math.abs(fit.params[name] - truth) < 1.96 * fit.standardErrors?.[name]);
    return near(`${label}: coverage of ${name}`, covered.length / replications, 0.95, tolerance);
  });
}

async function biasRow(gap, replications) {
  const draw = (seed) => simulate(model, TRUTH_A, { n: 20_000 / gap, gaps: [gap], seed });
  const fits = await fitPaths(model, replications, draw);
  return note(`Gaps of ${gap} at a jump rate of 1: mean phi`, mean(estimatesOf(fits, "phi")), TRUTH_A.phi);
}

export default {
  title: "PML as it runs by default: the coverage of its 95% intervals, and its bias as gaps hold more jumps",
  replications: 200,
  async run({ replications }) {
    const rows = [
      ...(await coverageRows("5,000 jump times", { n: 5000, gaps: "jumps" }, replications)),
      ...(await coverageRows("50,000 gaps of 0.1 jumps", { n: 50_000, gaps: [0.1] }, replications)),
    ];
    for (const gap of [0.25, 1, 4]) rows.push(await biasRow(gap, Math.ceil(replications / 10)));
    return rows;
  },
};
