import type { Estimate, FitOptions } from "../estimator.js";
import { climb } from "./climb.js";
import type { Problem } from "./problem.js";
import { uncertaintyAt } from "./standard-errors.js";
import { Surface } from "./surface.js";
import { Trace } from "./trace.js";
import { testUniformity } from "./uniformity.js";

/** The search's share of the progress bar, when standard errors follow. */
const SEARCH_SHARE = 0.75;
const POOR_FIT_LEVEL = 0.001;
const LOW_ESS = 0.02;

/** Maximum likelihood for any filter, with standard errors, variance bands and the check of uniformity. */
export async function maximize(problem: Problem, options: FitOptions): Promise<Estimate> {
  const { inference = true, onProgress, signal } = options;
  const surface = new Surface(problem, signal);
  const summit = await climb(surface, (fraction) => onProgress?.(fraction * (inference ? SEARCH_SHARE : 1), "search"));
  const params = problem.coordinates.toParams(summit.point);
  const relabelled = problem.relabel?.(params) ?? params;
  if (relabelled !== params) return maximize({ ...problem, starts: [relabelled], relabel: undefined }, options);
  const found = { params, converged: summit.converged, logLikelihood: summit.value };
  if (!inference) return found;

  onProgress?.(SEARCH_SHARE, "standard errors");
  const { standardErrors, unidentified } = await uncertaintyAt(surface, summit);
  const trace = new Trace(summit.terms.length);
  problem.logDensities(params, trace);
  const uniformity = testUniformity(trace.columns.uniform);
  const ess = trace.ess();
  onProgress?.(1, "standard errors");

  const warnings = [
    unidentified.length > 0 &&
      `not identified, or at the edge of their range, so the other errors may be too small: ${unidentified.join(", ")}`,
    uniformity.pValue < POOR_FIT_LEVEL &&
      `the returns do not follow their predicted laws (uniformity test, p < ${POOR_FIT_LEVEL}): try another model`,
    ess !== undefined &&
      ess.lowest < LOW_ESS &&
      `under ${100 * LOW_ESS}% of the particles explained some return: use more particles, or winsorise outliers`,
  ].filter((warning) => warning !== false);
  const details = { evaluations: surface.evaluations, uniformity, ...(ess && { ess }) };
  return { ...found, standardErrors, warnings, details, columns: trace.columns };
}
