import type { TestResult } from "../estimators/diagnostics.js";
import type { Alert } from "../protocol/messages.js";

export interface ForecasterScore {
  readonly name: string;
  readonly kind: "blend" | "filter" | "baseline";
  readonly qlike: number;
  readonly mse: number;
  /** Each loss over the rolling GARCH's; below 1 is better. */
  readonly relativeQlike: number;
  readonly relativeMse: number;
  /** Of the blend's QLIKE against this one's: negative where the blend did better. */
  readonly dieboldMariano?: TestResult;
}

/** Over windows that do not overlap. */
export interface Coverage {
  readonly probability: number;
  readonly windows: number;
  readonly breaches: number;
  readonly expected: number;
  readonly kupiec: TestResult;
  readonly christoffersen: TestResult;
}

/** Means over runs of windows, few enough to plot. */
export interface Curves {
  readonly times: readonly number[];
  readonly realizedVolatility: readonly number[];
  readonly forecastVolatility: readonly number[];
  /** By baseline: its QLIKE less the blend's, summed so far. */
  readonly advantage: Readonly<Record<string, readonly number[]>>;
}

export interface HorizonScore {
  readonly seconds: number;
  readonly windows: number;
  readonly forecasters: readonly ForecasterScore[];
  readonly coverage: readonly Coverage[];
  readonly curves: Curves;
}

export interface InstrumentScore {
  readonly symbol: string;
  readonly samplingSeconds: number;
  readonly samples: number;
  readonly horizons: readonly HorizonScore[];
  /** Why a horizon, or all of them, has no score. */
  readonly notes: readonly string[];
  /** Those that would have fired. */
  readonly alerts: readonly Pick<Alert, "time" | "kind" | "severity" | "value" | "message">[];
  readonly alertsPerOpenDay: number;
}

export interface Backtest {
  readonly instruments: readonly InstrumentScore[];
}
