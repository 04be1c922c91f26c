import { createModel, fit } from "../../dist/index.js";
import { atMost, near } from "../checks.js";
import { garchPath, share, shareTolerance } from "../kierkegaard.js";

const TRUTH = { omega: 0.1, alpha: 0.1, beta: 0.8 };
/** The intervals are asymptotic, and may fall this far short on 5,000 returns. */
const SMALL_SAMPLE = 0.01;

async function fitMany(shape, dist, replications) {
  const model = createModel("garch", { mean: "zero", dist });
  const fits = [];
  for (let run = 0; run < replications; run++)
    fits.push(await fit(model, garchPath({ ...TRUTH, ...shape }, 5000, `errors ${run}`)));
  return fits;
}

const coverage = (fits, errors, name) =>
  share(fits, (found) => Math.abs(found.params[name] - TRUTH[name]) <= 1.96 * found[errors]?.[name]);

export default {
  title: "How often the 95% interval of a GARCH(1,1) fit to 5,000 returns covers the truth",
  replications: 400,
  async run({ replications }) {
    const normal = await fitMany({}, "normal", replications);
    const student = await fitMany({ nu: 6 }, "t", replications);
    const quasi = await fitMany({ nu: 6 }, "normal", replications);
    const tolerance = shareTolerance(0.95, replications) + SMALL_SAMPLE;
    return ["alpha", "beta"].flatMap((name) => [
      near(`${name}: normal errors, Hessian`, coverage(normal, "standardErrors", name), 0.95, tolerance),
      near(`${name}: t(6) errors fitted as t, Hessian`, coverage(student, "standardErrors", name), 0.95, tolerance),
      near(
        `${name}: t(6) errors fitted as normal, sandwich`,
        coverage(quasi, "robustStandardErrors", name),
        0.95,
        tolerance,
      ),
      atMost(
        `${name}: t(6) errors fitted as normal, Hessian`,
        coverage(quasi, "standardErrors", name),
        0.95 - tolerance,
      ),
    ]);
  },
};
