/** What is usual for an instrument just now, and what the user will put up with. It changes once a sample. */
export interface Conditions {
  readonly ready: boolean;
  readonly interval: number;
  /** The daily pattern's variance factor on an ordinary day. */
  readonly factor: number;
  /** Times the pattern: what is still ordinary just after an open, or as a busy hour begins. Otherwise 1. */
  readonly allowance: number;
  /** The size of a sample's return, given that the price moves at all; Infinity while unknown. */
  readonly typicalMove: number;
}

/** A detector's verdict on a tick. */
export interface Finding {
  readonly state: "firing" | "resolved";
  readonly critical: boolean;
  readonly value: number;
}
