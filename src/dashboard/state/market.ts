import type { FeedStatus, Forecast, InstrumentSummary } from "../../client/index.js";

export interface Quote extends InstrumentSummary {
  /** Absent until the stream has sent one. */
  readonly forecast?: Forecast;
}

export type Condition = "live" | "warming" | "stale" | "closed";

/** A quiet feed matters more than a warm-up, since it means that the figures are old. */
export function conditionOf({ feed, status }: Quote): Condition {
  return feed === "live" && status === "warming" ? "warming" : feed;
}

/** How far above normal volatility is. Only a live, warmed-up figure deserves a colour. */
export function heatOf(quote: Quote): "normal" | "raised" | "high" {
  if (conditionOf(quote) !== "live" || quote.spot.ratio < 1.5) return "normal";
  return quote.spot.ratio < 2.5 ? "raised" : "high";
}

/** The latest on every instrument. The stream keeps it current; a listing adds sparklines and drops the evicted. */
export class Market {
  readonly quotes = new Map<string, Quote>();
  /** False until the first listing, when "no instruments" would be a guess. */
  listed = false;
  readonly #feeds = new Map<string, FeedStatus["feed"]>();
  readonly #forgotten: (last: Quote) => void;

  /** `forgotten` is called when the service has dropped an instrument, or started it afresh. */
  constructor(forgotten: (last: Quote) => void) {
    this.#forgotten = forgotten;
  }

  takeForecast(forecast: Forecast): void {
    const { symbol, time, price, status, spot, realized } = forecast;
    const last = this.quotes.get(symbol);
    if (last?.forecast && time > last.time && realized.seconds < last.forecast.realized.seconds) this.#forgotten(last);
    const feed = this.#feeds.get(symbol) ?? "live";
    this.quotes.set(symbol, { symbol, time, price, status, spot, feed, sparkline: last?.sparkline, forecast });
  }

  takeFeed({ symbol, feed }: FeedStatus): void {
    const quote = this.quotes.get(symbol);
    this.#feeds.set(symbol, feed);
    if (quote) this.quotes.set(symbol, { ...quote, feed });
  }

  /** `before` is a copy of `quotes` from when the listing was asked for: what has changed since is newer than it. */
  takeListing(summaries: readonly InstrumentSummary[], before: ReadonlyMap<string, Quote>): void {
    const listed = new Set(summaries.map(({ symbol }) => symbol));
    for (const [symbol, quote] of this.quotes) {
      if (listed.has(symbol) || quote !== before.get(symbol)) continue;
      this.quotes.delete(symbol);
      this.#forgotten(quote);
    }
    for (const summary of summaries) {
      this.quotes.set(summary.symbol, { ...summary, ...this.quotes.get(summary.symbol), sparkline: summary.sparkline });
    }
    this.listed = true;
  }
}
