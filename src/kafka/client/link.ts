import { setTimeout as sleep } from "node:timers/promises";
import { formatDuration, SECOND } from "../../protocol/duration.js";
import type { Connections } from "./connections.js";
import { explain, isRefusal, Outage } from "./errors.js";
import type { Broker } from "./kafkajs.js";
import type { Route } from "./routes.js";

const REQUEST_TIMEOUT = 15 * SECOND;
const FIRST_BACKOFF = 20;
const LONGEST_BACKOFF = 4 * SECOND;

/** Doubles with each failure in a row; the jitter keeps many clients from coming back at once. */
export const backoff = (failures: number) =>
  Math.min(FIRST_BACKOFF * 2 ** failures, LONGEST_BACKOFF) * (0.75 + Math.random() / 2);

export interface LinkHost {
  connect(): Connections;
  /** Called at each failure, with how long the link has been failing. */
  onOutage(outage: Outage, duration: number): void;
  onClose(link: Link): void;
}

export interface RequestOptions {
  /** How long the broker may hold the request on purpose. */
  readonly wait?: number;
  /** Outages that the caller handles itself, by type. */
  readonly noRetry?: readonly string[];
}

/** A line to the cluster for one request at a time. It finds the right broker, and sits out outages. */
export class Link {
  /** Why the request in hand has failed so far. */
  trouble: string | undefined;
  private connections: Connections | undefined;
  private readonly closing = new AbortController();

  constructor(
    private readonly host: LinkHost,
    private readonly patience: number,
  ) {}

  /** Aborts when the link is closed. */
  get signal(): AbortSignal {
    return this.closing.signal;
  }

  /** `action` completes "cannot ..." in an error. `send` must be safe to repeat. */
  async request<Answer>(
    action: string,
    route: Route,
    send: (broker: Broker) => Promise<Answer>,
    { wait = 0, noRetry = [] }: RequestOptions = {},
  ): Promise<Answer> {
    const began = performance.now();
    try {
      for (let failures = 0; ; failures++) {
        this.signal.throwIfAborted();
        this.connections ??= this.host.connect();
        const { connections } = this;
        try {
          return await this.within(REQUEST_TIMEOUT + wait, connections, connections.brokerFor(route).then(send));
        } catch (thrown) {
          const error = explain(thrown, connections.latest, action);
          if (!(error instanceof Outage)) throw error;
          const duration = performance.now() - began;
          // The last transaction is still being closed, which is routine.
          const routine = isRefusal(error, "CONCURRENT_TRANSACTIONS") && duration < REQUEST_TIMEOUT;
          if (!routine) this.disconnect();
          if (noRetry.includes(error.type) || duration > this.patience) throw error;
          if (!routine) {
            this.trouble = error.message;
            // A caller with little patience will soon report the cause itself.
            if (this.patience > REQUEST_TIMEOUT) this.host.onOutage(error, duration);
          }
          await this.pause(backoff(failures));
        }
      }
    } finally {
      this.trouble = undefined;
    }
  }

  /** Rejects if the link is closed meanwhile. */
  pause(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.signal });
  }

  /** The request in hand rejects at once. */
  close(): void {
    this.closing.abort();
    this.disconnect();
    this.host.onClose(this);
  }

  private disconnect(): void {
    this.connections?.destroy();
    this.connections = undefined;
  }

  private within<Answer>(limit: number, connections: Connections, work: Promise<Answer>): Promise<Answer> {
    const { signal } = this;
    return new Promise((resolve, reject) => {
      const giveUp = () => {
        const silence = `Kafka at ${connections.latest} has not answered for ${formatDuration(limit)}`;
        cleanUp();
        reject(signal.reason ?? new Outage("NETWORK", silence));
      };
      const timer = setTimeout(giveUp, limit);
      const cleanUp = () => {
        clearTimeout(timer);
        signal.removeEventListener("abort", giveUp);
      };
      signal.addEventListener("abort", giveUp);
      work.then(resolve, reject).then(cleanUp);
    });
  }
}
