import type { Message } from "./messages.js";

/** The frames of `/v1/stream`, besides forecasts and alerts. */

export type ClientRequest =
  | {
      readonly type: "subscribe";
      readonly symbols: readonly string[] | "*";
      /** Also send the kept alerts of these symbols that came after the one with this id, or all if it is unknown. */
      readonly alertsAfter?: string;
      /** Also send the kept alerts of these symbols dated at or after this time. */
      readonly alertsSince?: number;
    }
  | { readonly type: "unsubscribe"; readonly symbols: readonly string[] | "*" };

/** Sent when a feed stops or starts ticking, and on subscribing to one that is not live. */
export interface FeedStatus {
  readonly type: "status";
  readonly symbol: string;
  /** Wall-clock time of the change. */
  readonly time: number;
  /** `stale` is silence in open hours; `closed` is silence outside them. */
  readonly feed: "live" | "stale" | "closed";
  readonly lastTickTime: number;
}

/** The answer to a request that could not be served. */
export interface StreamError {
  readonly type: "error";
  readonly message: string;
}

export type StreamMessage = Message | FeedStatus | StreamError;
