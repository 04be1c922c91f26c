import type uPlot from "uplot";
import type { Alert } from "../../client/index.js";
import { themeColor } from "../page/theme.js";
import type { Timeline } from "./timeline.js";

const MARKER_SIZE = 4.5;

/** Draws a dashed line at each closure, and a marker at each alert: a diamond for a jump, else a triangle. */
export function drawMarks(plot: uPlot, timeline: Timeline, alerts: readonly Alert[]): void {
  const { ctx: context, bbox } = plot;
  const size = MARKER_SIZE * devicePixelRatio;
  const inSight = (position: number | undefined) => {
    const x = position === undefined ? -1 : Math.round(plot.valToPos(position, "x", true));
    return x >= bbox.left ? x : undefined;
  };
  const rule = (x: number, color: string, dashes: number[]) => {
    context.strokeStyle = color;
    context.setLineDash(dashes);
    context.stroke(new Path2D(`M${x} ${bbox.top} v${bbox.height}`));
  };

  context.save();
  context.lineWidth = devicePixelRatio;
  for (const x of timeline.cuts.map(inSight)) if (x !== undefined) rule(x, themeColor("faint"), [size, size]);
  for (const { time, kind, severity } of alerts) {
    const x = inSight(timeline.positionOf(time));
    if (x === undefined) continue;
    context.globalAlpha = 0.35;
    rule(x, themeColor(severity), []);
    context.globalAlpha = 1;
    context.fillStyle = themeColor(severity);
    const top = kind === "jump" ? `l${size} ${-size} l${size} ${size}` : `v${-size / 2} h${2 * size} v${size / 2}`;
    context.fill(new Path2D(`M${x - size} ${bbox.top} ${top} l${-size} ${size} z`));
  }
  context.restore();
}
