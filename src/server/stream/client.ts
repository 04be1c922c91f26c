import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
import { SECOND } from "../../protocol/duration.js";
import type { DropReason, StreamMetrics } from "../metrics/stream.js";
import type { ServerSettings } from "../settings.js";
import type { Frame } from "./frame.js";
import { Outbox } from "./outbox.js";

const POLICY_VIOLATION = 1008;
/** A client may use this many seconds' requests at once, as when it subscribes to its symbols one by one. */
const BURST_SECONDS = 20;
/** Room in the backlog beyond a full catch-up of alerts. */
const SPARE_FRAMES = 1000;

/** One connection: what it subscribes to, how fast it may ask, and whether it is still there. */
export class Client {
  readonly symbols = new Set<string>();
  readonly outbox: Outbox;
  private readonly held = new Map<string, Frame>();
  private throttle: NodeJS.Timeout | undefined;
  private allowance = Infinity;
  private allowanceAt = performance.now();
  private responsive = true;

  constructor(
    private readonly connection: WebSocket,
    socket: Duplex,
    private readonly settings: ServerSettings,
    private readonly metrics: StreamMetrics,
  ) {
    this.outbox = new Outbox(socket, {
      maxBufferedBytes: settings.maxBufferedBytes,
      maxIrreplaceable: settings.keptAlerts + SPARE_FRAMES,
      isOpen: () => this.isOpen,
      onConflated: () => metrics.conflated.inc(),
      onOverflow: () => this.drop("slow"),
    });
    connection.on("pong", () => {
      this.responsive = true;
    });
    // Answered here, so that a client that pings and never reads cannot fill our buffers.
    connection.on("ping", (data) => {
      if (this.admitRequest() && socket.writableLength < 2 * settings.maxBufferedBytes) connection.pong(data);
    });
    // `ws` has already closed the connection with the fitting code.
    connection.on("error", () => metrics.dropped.inc({ reason: "protocol" }));
    connection.on("close", () => clearInterval(this.throttle));
  }

  private get isOpen(): boolean {
    return this.connection.readyState === this.connection.OPEN;
  }

  send(frame: Frame): void {
    if (this.throttle && frame.message.type === "forecast") this.held.set(frame.message.symbol, frame);
    else this.outbox.send(frame);
  }

  sendAll(frames: readonly Frame[], joined: () => Buffer): void {
    if (this.throttle) for (const frame of frames) this.send(frame);
    else this.outbox.sendAll(frames, joined);
  }

  /** Holds forecasts back, and sends the latest of each symbol once per interval. Zero turns that off. */
  throttleTo(interval: number): void {
    clearInterval(this.throttle);
    this.releaseHeld();
    this.throttle = interval > 0 ? setInterval(() => this.releaseHeld(), interval) : undefined;
  }

  /** Forgets the unsent messages of these symbols. */
  discard(unwanted: (symbol: string) => boolean): void {
    for (const symbol of this.held.keys()) if (unwanted(symbol)) this.held.delete(symbol);
    this.outbox.discard(({ symbol }) => symbol !== undefined && unwanted(symbol));
  }

  /** A token bucket. A client that has emptied it is disconnected. */
  admitRequest(): boolean {
    const rate = this.settings.maxRequestsPerSecond;
    const now = performance.now();
    this.allowance = Math.min(rate * BURST_SECONDS, this.allowance + (rate * (now - this.allowanceAt)) / SECOND) - 1;
    this.allowanceAt = now;
    if (this.allowance < 0) this.drop("rate", `more than ${rate} requests a second`);
    return this.isOpen;
  }

  /** Counts a costly request as several. */
  charge(requests: number): void {
    this.allowance -= requests;
  }

  /** Drops the client if it has not answered the ping before. */
  ping(): void {
    if (this.responsive) this.connection.ping();
    else this.drop("unresponsive");
    this.responsive = false;
  }

  /** With no explanation the connection is cut, since one that is not being read could not carry it anyway. */
  private drop(reason: DropReason, explanation?: string): void {
    if (this.isOpen) this.metrics.dropped.inc({ reason });
    if (explanation) this.connection.close(POLICY_VIOLATION, explanation);
    else this.connection.terminate();
  }

  private releaseHeld(): void {
    for (const frame of this.held.values()) this.outbox.send(frame);
    this.held.clear();
    this.outbox.flush();
  }
}
