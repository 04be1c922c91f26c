import { covariance } from "../../numerics/sample.js";
import { factorSymmetric } from "../../numerics/symmetric.js";

export const columnsOf = (rows: readonly Float64Array[]): Float64Array[] =>
  Array.from(rows[0], (_, column) => Float64Array.from(rows, (row) => row[column]));

export const covarianceOf = (positions: readonly Float64Array[]): Float64Array =>
  Float64Array.from(covariance(columnsOf(positions)).flat());

/** The Cholesky factor of a covariance, or where there is none, that of the prior's, which is the identity. */
export function shapeOf(matrix: Float64Array): Float64Array {
  const size = Math.sqrt(matrix.length);
  const factor = new Float64Array(matrix.length);
  return factorSymmetric(matrix, size, factor) ? factor : factor.map((_, index) => Number(index % (size + 1) === 0));
}
