function scramble(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

/** Random draws that are looked up by position instead of taken in turn, so that a path can be entered anywhere. */
export class Noise {
  constructor(private readonly key: number) {}

  /** Strictly between 0 and 1. Channels are independent of each other. */
  uniform(position: number, channel = 0): number {
    return ((scramble(scramble(position ^ this.key) + Math.imul(channel + 1, this.key | 1)) >>> 0) + 0.5) / 2 ** 32;
  }

  normal(position: number, channel = 0): number {
    const radius = Math.sqrt(-2 * Math.log(this.uniform(position, 2 * channel)));
    return radius * Math.cos(2 * Math.PI * this.uniform(position, 2 * channel + 1));
  }

  /** Wanders between -1 and 1, and forgets its value within two `span`s. */
  wave(position: number, span: number): number {
    const knot = Math.floor(position / span);
    const share = position / span - knot;
    return 2 * ((1 - share) * this.uniform(knot, span) + share * this.uniform(knot + 1, span)) - 1;
  }
}
