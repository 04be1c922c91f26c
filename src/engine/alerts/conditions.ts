/** What is usual for an instrument just now, and what the user will put up with. It changes once a sample. */
export interface Conditions {
  readonly ready: boolean;
  readonly interval: number;
  /** The daily pattern's variance factor on an ordinary day. */
  readonly factor: number;
  /** How many times the usual variance an ordinary open may bring, on top of the pattern; 1 later in the day. */
  readonly openAllowance: number;
  /** The size of a sample's return, given that the price moves at all; Infinity while unknown. */
  readonly typicalMove: number;
}

/** A detector's verdict on a tick. */
export interface Finding {
  readonly state: "firing" | "resolved";
  readonly critical: boolean;
  readonly value: number;
}
