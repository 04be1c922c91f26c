import { createModel, simulate } from "../../dist/index.js";
import { mean } from "../../dist/numerics/sample.js";
import { near, note } from "../checks.js";
import { compareMeans, fitPaths, PUBLISHED_REPLICATIONS, TRUTH_A, valuesOf } from "../granzer.js";

const model = createModel("cogarch");
const TABLES = [
  {
    label: "3.2, n 5,000",
    n: 5000,
    squaredErrors: [0.149, 0.00041, 0.00023],
    published: [0.915, 0.0519, 0.036],
    reference: { means: [0.912, 0.0511, 0.0351], replications: 900 },
  },
  {
    label: "3.3, n 20,000",
    n: 20_000,
    squaredErrors: [0.043, 0.00016, 0.0001],
    published: [0.923, 0.0545, 0.0383],
    reference: { means: [0.906, 0.0528, 0.0369], replications: 150 },
  },
];

export default {
  title:
    "Granzer (2013), tables 3.2, 3.3 and 3.10: the moment estimator of COGARCH(1,1), against the published means " +
    "and against a separate implementation (reference)",
  replications: 300,
  async run({ replications }) {
    const rows = [];
    for (const { label, n, squaredErrors, published, reference } of TABLES) {
      const draw = (seed) => simulate(model, TRUTH_A, { n, seed: `${label}:${seed}` });
      const fits = await fitPaths(model, replications, draw, { method: "moments" });
      const table = { means: published, replications: PUBLISHED_REPLICATIONS, squaredErrors, slack: 0.05 };
      const rateError = Math.sqrt((Math.E - 1) / n / fits.length);
      rows.push(
        ...compareMeans(`${label}, published`, fits, table),
        ...compareMeans(`${label}, reference`, fits, { ...reference, squaredErrors }),
        near(`${label}: mean lambda`, mean(valuesOf(fits, "lambda")), 1, 3 * rateError),
        note(`${label}: paths refused`, replications - fits.length),
      );
    }
    return rows;
  },
};
