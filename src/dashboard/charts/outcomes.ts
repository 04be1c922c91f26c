import type { HorizonForecast } from "../../client/index.js";
import type { Point } from "../state/track.js";

/** Annualises any variance over this horizon in the way that the service annualised its own. */
export function annualizer({ variance, annualized }: HorizonForecast): (variance: number) => number {
  return (other) => (variance > 0 ? annualized * Math.sqrt(other / variance) : 0);
}

/** For each point, the variance realised over the next `seconds` of open market; null until they have passed. */
export function realizedAfter(points: readonly Pick<Point, "realized">[], seconds: number): (number | null)[] {
  let end = 0;
  return points.map(({ realized: start }) => {
    const target = start.seconds + seconds;
    while (end < points.length && points[end].realized.seconds < target) end++;
    // The totals fall only where the service started afresh, and nothing can be said across that.
    if (end === points.length || points[end].realized.variance < start.variance) return null;
    const [before, after] = [points[end - 1].realized, points[end].realized];
    const share = (target - before.seconds) / (after.seconds - before.seconds);
    return before.variance + share * (after.variance - before.variance) - start.variance;
  });
}
