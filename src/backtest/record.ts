import type { SampleReport } from "../engine/sample-watcher.js";
import { SECOND } from "../protocol/duration.js";
import type { HorizonForecast } from "../protocol/messages.js";

/** Scoring waits for this many samples, so that every baseline has something to go on. */
export const WARM_UP = 240;
/** Windows start this many samples apart, or as many as keeps the overlap within bounds. */
const STRIDE = 5;
const MOST_OVERLAP = 6;

/** A forecast over the `steps` samples from number `first` on. */
export interface Window {
  readonly first: number;
  readonly steps: number;
  readonly forecast: HorizonForecast;
}

export const strideOf = (steps: number) => Math.max(Math.min(steps, STRIDE), Math.ceil(steps / MOST_OVERLAP));

/** An instrument's samples at one interval, and the forecasts made along the way. */
export class SampleRecord {
  readonly times: number[] = [];
  readonly returns: number[] = [];
  readonly gapReturns: number[] = [];
  /** By horizon. One shorter than a sample has none. */
  readonly windows: Window[][] = [];

  constructor(readonly interval: number) {}

  add({ time, logReturn, gapReturn, horizons }: SampleReport): void {
    this.times.push(time);
    this.returns.push(logReturn);
    this.gapReturns.push(gapReturn);
    const first = this.returns.length;
    if (first < WARM_UP) return;
    for (const [at, forecast] of horizons.entries()) {
      this.windows[at] ??= [];
      const steps = (forecast.seconds * SECOND) / this.interval;
      const last = this.windows[at].at(-1);
      const isDue = !last || first >= last.first + strideOf(last.steps);
      if (steps >= 1 && isDue) this.windows[at].push({ first, steps: Math.round(steps), forecast });
    }
  }
}
