// What the studies of Kierkegaard (2000) share.
import { createModel, simulate } from "../dist/index.js";

/** GARCH(1,1) with a zero mean; with t errors if `nu` is given. */
export function garchPath(params, n, seed) {
  return simulate(createModel("garch", { mean: "zero", dist: params.nu ? "t" : "normal" }), params, { n, seed });
}

export const rootMeanSquare = (values) => Math.hypot(...values) / Math.sqrt(values.length);
export const share = (values, holds) => values.filter(holds).length / values.length;

/** Three standard errors of a share. */
export const shareTolerance = (expected, replications) => 3 * Math.sqrt((expected * (1 - expected)) / replications);
