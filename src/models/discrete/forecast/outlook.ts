/** How the expected variance unfolds under one equation. */
export interface Outlook {
  /** From the state `levels`. Each call of the result gives the expected variance one step further on. */
  from(levels: Float64Array): () => number;
  /** Infinite or NaN if there is none. */
  longRunVariance(): number;
}

/** No outlook is followed further; what lies beyond is extrapolated. */
export const MAX_STEPS = 20_000;
