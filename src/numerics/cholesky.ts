// For the few-by-few systems inside optimisers' loops, where a matrix library would cost more to load than to run.

export type Rows = readonly (readonly number[])[];

export function dot(left: ArrayLike<number>, right: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < left.length; index++) sum += left[index] * right[index];
  return sum;
}

/** The rows of L in LLᵀ = `matrix`, each ending at the diagonal. Undefined unless the matrix is positive definite. */
export function cholesky(matrix: Rows): Rows | undefined {
  const lower: number[][] = [];
  for (const [index, source] of matrix.entries()) {
    const row = forwardSubstitute(lower, source);
    const pivot = source[index] - dot(row, row);
    if (!(pivot > 1e-14 * source[index])) return undefined;
    lower.push([...row, Math.sqrt(pivot)]);
  }
  return lower;
}

/** Solves Lx = `right`. */
export function forwardSubstitute(lower: Rows, right: ArrayLike<number>): number[] {
  const solution: number[] = [];
  for (const [index, row] of lower.entries()) solution.push((right[index] - dot(solution, row)) / row[index]);
  return solution;
}

/** Solves LLᵀx = `right`. */
export function choleskySolve(lower: Rows, right: ArrayLike<number>): number[] {
  const solution = forwardSubstitute(lower, right);
  for (let row = lower.length - 1; row >= 0; row--) {
    solution[row] /= lower[row][row];
    for (let column = 0; column < row; column++) solution[column] -= lower[row][column] * solution[row];
  }
  return solution;
}
