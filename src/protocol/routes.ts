import type { Forecast } from "./messages.js";
import type { InstrumentProfile } from "./profile.js";
import type { FeedStatus } from "./stream.js";

/** The bodies of the HTTP routes. `/v1/forecasts/SYMBOL` gives a `Forecast`; `/v1/alerts` an array of `Alert`. */

/** `/v1/info` */
export interface ServiceInfo {
  readonly version: string;
  readonly source: string;
  readonly simulated: boolean;
}

/** `/v1/instruments` gives an array of these. */
export interface InstrumentSummary {
  readonly symbol: string;
  readonly time: number;
  readonly price: number;
  readonly status: Forecast["status"];
  readonly feed: FeedStatus["feed"];
  readonly spot: Forecast["spot"];
  /** With `?sparkline=true`: recent spot volatility, oldest first. */
  readonly sparkline?: readonly number[];
}

/** Recent forecasts, thinned, as parallel columns with the oldest first. */
export interface ForecastHistory {
  readonly time: readonly number[];
  readonly price: readonly number[];
  /** Spot volatility and its band, annualised. */
  readonly spot: readonly number[];
  readonly low: readonly (number | null)[];
  readonly high: readonly (number | null)[];
  /** The running totals of `Forecast.realized`. */
  readonly realizedVariance: readonly number[];
  readonly realizedSeconds: readonly number[];
  readonly horizons: readonly { readonly seconds: number; readonly variance: readonly number[] }[];
}

/** `/v1/instruments/SYMBOL` */
export interface InstrumentDetail {
  readonly forecast: Forecast;
  readonly feed: FeedStatus["feed"];
  readonly history: ForecastHistory;
  readonly profile?: InstrumentProfile;
}
