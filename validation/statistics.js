import { variance } from "../dist/numerics/sample.js";

export const standardDeviation = (values) => Math.sqrt(variance(Float64Array.from(values)));

/** One parameter's estimate in each of the fits. */
export const estimatesOf = (fits, name) => fits.map(({ params }) => params[name]);
