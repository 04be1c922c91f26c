/** How the expected variance unfolds under one equation. */
export interface Outlook {
  /** From the state `levels`. Each call of the result gives the expected variance one step further on. */
  from(levels: Float64Array): () => number;
  /** Infinite or NaN if there is none. */
  longRunVariance(): number;
}

/** No outlook is followed further; what lies beyond is extrapolated. */
export const MAX_STEPS = 20_000;

/** The largest |z| that a live recursion believes. It also keeps E exp(α|z|) finite under heavy tails. */
export const MAX_SURPRISE = 20;

export const believed = (z: number, limit = MAX_SURPRISE) => Math.min(Math.max(z, -limit), limit);
