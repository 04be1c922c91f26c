import { DAY, HOUR, MINUTE, SECOND } from "../../protocol/duration.js";
import { formatDate, formatDay, formatMinute, formatSecond } from "../format.js";

const STEPS = [
  ...[1, 5, 15, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 30, 91, 182, 365, 1826].map((count) => count * DAY),
];

export interface Label {
  readonly position: number;
  readonly text: string;
}

const localClock = (time: number) => time - new Date(time).getTimezoneOffset() * MINUTE;

function labelText(time: number, step: number, newDay: boolean): string {
  if (step >= 14 * DAY) return formatDate(time);
  if (step >= DAY || newDay) return formatDay(time);
  return step >= MINUTE ? formatMinute(time) : formatSecond(time);
}

/** The charts' time axis, with closures cut out: a night would otherwise take more room than the day. */
export class Timeline {
  readonly times: readonly number[];
  /** Milliseconds along the axis, for each time. */
  readonly positions: number[] = [];
  /** Positions at which a closure was cut. */
  readonly cuts: number[] = [];

  /** `times` must increase. */
  constructor(times: readonly number[], closureMs: number) {
    this.times = times;
    const gaps = times.slice(1).map((time, index) => time - times[index]);
    const usualGap = gaps.toSorted((first, second) => first - second)[gaps.length >> 1];
    // A long history comes thinned, and then its usual gap may well exceed a closure.
    const longest = Math.max(closureMs, 5 * usualGap);
    let position = 0;
    for (const index of times.keys()) {
      const gap = gaps[index - 1] ?? 0;
      position += gap > longest ? usualGap : gap;
      this.positions.push(position);
      if (gap > longest) this.cuts.push(position);
    }
  }

  get length(): number {
    return this.positions.at(-1) ?? 0;
  }

  /** A time outside the axis goes to the nearer end of it, and one within a closure to where that was cut. */
  positionOf(time: number): number {
    const next = this.times.findIndex((other) => other >= time);
    if (next < 0) return this.length;
    return Math.max(this.positions[next] - (this.times[next] - time), this.positions[next - 1] ?? 0);
  }

  /** Round local times, and the date at each reopening, at least `spacing` apart. */
  labels(from: number, spacing: number): Label[] {
    const step = STEPS.find((length) => length >= spacing) ?? spacing;
    const labels: Label[] = [];
    for (let index = 1; index < this.times.length; index++) {
      const [before, time] = [this.times[index - 1], this.times[index]];
      const reopens = this.cuts.includes(this.positions[index]);
      const sinceRound = reopens ? 0 : localClock(time) % step;
      const position = this.positions[index] - sinceRound;
      if (time - sinceRound <= before || position < from) continue;
      const newDay = formatDate(time - sinceRound) !== formatDate(before);
      const crowded = position - (labels.at(-1)?.position ?? -Infinity) < spacing;
      // Among clock times, a date says more than the label that it crowds.
      if (crowded && newDay && step < DAY) labels.pop();
      else if (crowded) continue;
      labels.push({ position, text: labelText(time - sinceRound, step, newDay) });
    }
    return labels;
  }
}
