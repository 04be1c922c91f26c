import { createModel, simulate } from "../../dist/index.js";
import { atMost } from "../checks.js";
import { compareMeans, fitPaths, PUBLISHED_REPLICATIONS, TRUTH_A, TRUTH_B, TRUTH_C, thesisPath } from "../granzer.js";

const TABLES = [
  {
    label: "3.5, unit grid",
    truth: TRUTH_A,
    sampling: { n: 5000, gaps: [1] },
    squaredErrors: [0.089, 0.00023, 0.00017],
    published: [0.99, 0.0482, 0.031],
    reference: { means: [1.138, 0.0527, 0.033], replications: 900 },
  },
  {
    label: "3.8, uneven gaps",
    truth: TRUTH_A,
    sampling: { n: 20_000, gaps: [0.5, 0.5, 0.5, 1, 1, 1, 1, 1.5, 1.5, 1.5] },
    squaredErrors: [0.032, 0.00022, 0.00016],
    published: [0.931, 0.0461, 0.0302],
    reference: { means: [1.071, 0.0502, 0.0321], replications: 60 },
  },
  {
    label: "3.9, jump times",
    truth: TRUTH_B,
    sampling: { n: 5000, gaps: "jumps" },
    variant: "modified",
    squaredErrors: [0.00017, 0.00009, 0.00004],
    published: [0.0399, 0.0532, 0.0364],
    reference: { means: [0.0481, 0.0611, 0.0405], replications: 300 },
  },
  {
    label: "5.1, GJR",
    truth: { ...TRUTH_C, gamma: 0.3 },
    sampling: { n: 5000, gaps: [1] },
    squaredErrors: [0.00036, 0.00017, 0.00012, 0.031],
    published: [0.0474, 0.0446, 0.0298, 0.166],
    reference: { means: [0.0449, 0.0459, 0.0303, 0.29], replications: 120 },
  },
];

export default {
  title:
    "Granzer (2013), tables 3.5, 3.8, 3.9 and 5.1: PML on paths from the thesis's simulator, against the published " +
    "means, and on exact paths, against a separate implementation",
  replications: 200,
  async run({ replications }) {
    const rows = [];
    let unconverged = 0;
    for (const { label, truth, sampling, variant = "standard", squaredErrors, published, reference } of TABLES) {
      const model = createModel("gamma" in truth ? "gjr-cogarch" : "cogarch");
      const fitAll = (draw) => fitPaths(model, replications, draw, { method: "pml", settings: { variant } });
      const imitated = await fitAll((seed) => thesisPath(truth, sampling, `${label}:${seed}`));
      const exact = await fitAll((seed) => simulate(model, truth, { ...sampling, seed: `${label}:${seed}` }));
      const table = { means: published, replications: PUBLISHED_REPLICATIONS, squaredErrors, slack: 0.05 };
      rows.push(
        ...compareMeans(`${label}, thesis paths`, imitated, table),
        ...compareMeans(`${label}, exact paths`, exact, { ...reference, squaredErrors }),
      );
      unconverged += 2 * replications - [...imitated, ...exact].filter(({ converged }) => converged).length;
    }
    return [...rows, atMost("Fits that did not converge", unconverged, 0)];
  },
};
