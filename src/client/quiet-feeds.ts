import type { Forecast } from "../protocol/messages.js";
import type { FeedStatus } from "../protocol/stream.js";
import type { Symbols } from "./subscriptions.js";

/**
 * On subscribing, the service reports the feeds that are not live and says nothing of the rest.
 * So a feed that came back during an outage has to be inferred: it has a forecast, but no status.
 */
export class QuietFeeds {
  readonly #quiet = new Map<string, FeedStatus["feed"]>();
  /** Quiet before the outage, and not reported since. */
  #unconfirmed = new Set<string>();
  readonly #revived = new Map<string, FeedStatus>();

  /** True if the status is news. */
  admit({ symbol, feed }: FeedStatus): boolean {
    const known = this.#quiet.get(symbol) ?? "live";
    this.forget([symbol]);
    if (feed !== "live") this.#quiet.set(symbol, feed);
    return feed !== known;
  }

  noteOutage(): void {
    this.#unconfirmed = new Set(this.#quiet.keys());
    this.#revived.clear();
  }

  noteForecast({ symbol, time }: Forecast): void {
    if (!this.#unconfirmed.has(symbol)) return;
    this.#revived.set(symbol, { type: "status", symbol, time: Date.now(), feed: "live", lastTickTime: time });
  }

  /** Ask once the service has answered the subscription in full. */
  revived(): FeedStatus[] {
    return [...this.#revived.values()];
  }

  forget(symbols: Symbols): void {
    for (const symbol of symbols === "*" ? this.#quiet.keys() : symbols) {
      this.#quiet.delete(symbol);
      this.#unconfirmed.delete(symbol);
      this.#revived.delete(symbol);
    }
  }
}
