import type { Random } from "../../numerics/random.js";

/** The entry at a fractional `place`, by linear interpolation; beyond either end, the entry there. */
export function lookUp(table: Float64Array, place: number): number {
  if (place <= 0) return table[0];
  if (place >= table.length - 1) return table[table.length - 1];
  const below = place | 0;
  return table[below] + (place - below) * (table[below + 1] - table[below]);
}

/** In place, by Fisher and Yates's method. */
export function shuffle(table: Float64Array, random: Random): void {
  for (let k = table.length - 1; k > 0; k--) {
    const other = (random.uniform() * (k + 1)) | 0;
    const value = table[k];
    table[k] = table[other];
    table[other] = value;
  }
}
