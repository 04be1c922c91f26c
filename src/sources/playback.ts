import { setImmediate, setTimeout } from "node:timers/promises";
import type { Speed } from "./source.js";

/** Ticks due within this many milliseconds of each other travel together. */
const FRAME_MS = 20;

/** Ties event time to the wall clock, from the moment it is made. */
export class Playback {
  private readonly startedAt = performance.now();

  constructor(
    private origin: number,
    private readonly speed: Speed,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** The event time that is due. */
  get now(): number {
    return this.speed === "max" ? Infinity : this.origin + (performance.now() - this.startedAt) * this.speed;
  }

  /** Brings `time` forward, if need be, to be due within `wait` milliseconds. */
  skipTowards(time: number, wait: number): void {
    if (this.speed !== "max") this.origin += Math.max(0, time - this.now - wait * this.speed);
  }

  /** Always gives way to the event loop, so that a source running behind does not starve the server. */
  async reach(time: number): Promise<void> {
    const { signal, speed } = this;
    await setImmediate(undefined, { signal });
    while (speed !== "max" && this.now < time) {
      await setTimeout(Math.max((time - this.now) / speed, FRAME_MS), undefined, { signal });
    }
  }
}
