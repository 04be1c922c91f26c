/** Powers of ten up to 10^22 are exact, so dividing by one gives the double that prints with few digits. */
const POWERS = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** Rounds to `digits` significant ones. The rest would be noise, and half of each message. */
export function significant(value: number, digits: number): number {
  const scale = POWERS[digits - 1 - Math.floor(Math.log10(Math.abs(value)))];
  // Adding zero turns -0, which JSON cannot carry, into 0.
  return scale === undefined ? value + 0 : Math.round(value * scale) / scale;
}
