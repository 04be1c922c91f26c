import { createModel, simulate } from "../../dist/index.js";
import { median } from "../../dist/numerics/sample.js";
import { note } from "../checks.js";
import { compareMedians, fitPaths, TRUTH_C } from "../granzer.js";
import { estimatesOf } from "../statistics.js";

/** Medians of a₀, φ and η over 40 paths of 20,000 unit returns, with 100 lags. */
const REFERENCE = { l1: [0.815, 0.039, 0.0531], l2: [0.81, 0.0379, 0.0545], cue: [1.005, 0.0315, 0.0507] };
const STEP = 1 / 15;
/** Order (1,1) forgets slowly, so its returns are first summed to steps of 1. */
const EXAMPLES = [
  ["(1,1)", {}, 1, TRUTH_C, { a0: 1.032, phi: 0.034, eta: 0.0678 }],
  ["(1,1), variance gamma", { driver: "variance-gamma" }, 1, TRUTH_C, { a0: 1.249, phi: 0.0288, eta: 0.0514 }],
  ["(1,2)", { q: 2 }, STEP, { a0: 0.5, a1: 0.1, b1: 1.5, b2: 0.5 }, { a0: 0.296, a1: 0.0281, b1: 0.952, b2: 0.057 }],
];

const withFloor = (fit) => ({ ...fit, params: { a0: fit.params.beta / fit.params.eta, ...fit.params } });

async function lossRows(loss, [a0, phi, eta], replications) {
  const model = createModel("cogarch");
  const draw = (seed) => simulate(model, TRUTH_C, { n: 20_000, seed });
  const fits = await fitPaths(model, replications, draw, { method: "gmm", settings: { loss, lags: 100 } });
  return compareMedians(`Loss ${loss}`, fits.map(withFloor), { a0, phi, eta }, 40);
}

/** The paper fits one path of each model, so its estimates can only stand beside our medians. */
async function exampleRows([label, options, step, truth, published], replications) {
  const model = createModel("cogarch", { ...options, scheme: "euler" });
  const draw = (seed) => simulate(model, truth, { n: 24_000, gaps: [STEP], seed });
  const request = { method: "gmm", settings: { step, increments: true }, inference: true };
  const fits = (await fitPaths(model, replications, draw, request)).map(withFloor);
  const recovered = fits.map(({ details: { increments } }) => ({
    params: { ...increments.law.params, deviation: Math.sqrt(increments.variance * STEP) },
  }));
  const expected = { [model.parameterNames.at(-1)]: 1, deviation: Math.sqrt(STEP) };
  return [
    ...Object.entries(published).map(([name, value]) =>
      note(`${label}: median ${name}`, median(estimatesOf(fits, name)), value),
    ),
    ...compareMedians(`${label}, increments`, recovered, expected, Infinity),
  ];
}

export default {
  title:
    "Iacus, Mercuri and Rroji, section 6: autocorrelation matching under each loss, against a separate " +
    "implementation, and on the paper's three examples, beside its estimates from one path each",
  replications: 40,
  async run({ replications }) {
    const rows = [];
    for (const [loss, medians] of Object.entries(REFERENCE))
      rows.push(...(await lossRows(loss, medians, replications)));
    for (const example of EXAMPLES) rows.push(...(await exampleRows(example, replications)));
    return rows;
  },
};
