import type { Archive } from "./archive.js";

/** Bounds the output of one silence. It covers 30 minutes on the finest grid. */
const MOST_GRID_POINTS = 18_000;

/** When forecasts are published: on ticks, no closer together than `every`, or else on a grid of event time. */
export class Cadence {
  private lastTime = -Infinity;

  constructor(
    private readonly every: number,
    private readonly grid: number | undefined,
  ) {}

  /** `urgent` is for a tick that raised an alert. */
  takesTick(time: number, urgent: boolean): boolean {
    if (this.grid !== undefined) return false;
    // An earlier time than the last means that the last was misdated.
    if (!urgent && time >= this.lastTime && time - this.lastTime < this.every) return false;
    this.lastTime = time;
    return true;
  }

  /** Visits the grid points from one tick's time up to, but not at, the next's. They pause after `closure`. */
  forGridPoints(from: number, to: number, closure: number, visit: (time: number) => void): void {
    const { grid } = this;
    if (grid === undefined || from === -Infinity) return;
    const last = from + Math.min(closure, MOST_GRID_POINTS * grid);
    for (let point = Math.ceil(from / grid); point * grid < to && point * grid <= last; point++) visit(point * grid);
  }

  persist(archive: Archive): void {
    this.lastTime = archive.number(this.lastTime);
  }
}
