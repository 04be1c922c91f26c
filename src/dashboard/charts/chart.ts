import uPlot from "uplot";
import type { Alert } from "../../client/index.js";
import { themeColor } from "../page/theme.js";
import { drawMarks } from "./marks.js";
import { type Label, Timeline } from "./timeline.js";

export type Column = (number | null)[];

/** What all the charts of an instrument share. */
export interface Backdrop {
  readonly timeline: Timeline;
  /** The position at the left edge. */
  readonly from: number;
  readonly alerts: readonly Alert[];
}

export interface ChartSpec {
  /** Colours are names in the style sheet. A line without one is only the edge of a band. */
  readonly lines: readonly { readonly color?: string; readonly width?: number; readonly fill?: string }[];
  /** Shades the space between two lines, given by position. */
  readonly band?: { readonly upper: number; readonly lower: number; readonly color: string };
  readonly formatTick: (value: number, step: number) => string;
  /** Called with the point under the cursor, or undefined when there is none. */
  readonly pointAt: (index: number | undefined) => void;
}

const LABEL_SPACING = 72;
const AXIS_WIDTH = 62;

const color = (name: string | undefined) => (name ? () => themeColor(name) : undefined);

function axisStyle(): uPlot.Axis {
  return {
    font: `11px ${getComputedStyle(document.body).fontFamily}`,
    stroke: color("muted"),
    grid: { stroke: color("grid"), width: 1 },
    ticks: { show: false },
    gap: 4,
  };
}

/** A line chart over time that fills its box. The cursors of all charts move together. */
export class Chart {
  readonly #plot: uPlot;
  #backdrop: Backdrop = { timeline: new Timeline([], 0), from: 0, alerts: [] };
  #labels: Label[] = [];

  constructor(box: HTMLElement, { lines, band, formatTick, pointAt }: ChartSpec) {
    const options: uPlot.Options = {
      width: 0,
      height: 0,
      padding: [8, 0, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false }, sync: { key: "instrument" } },
      scales: { x: { time: false, range: () => [this.#backdrop.from, this.#backdrop.timeline.length || 1] } },
      series: [
        {},
        ...lines.map((line) => ({
          stroke: color(line.color),
          fill: color(line.fill),
          width: line.width ?? 1.25,
          points: { show: false },
          pxAlign: false,
        })),
      ],
      bands: band ? [{ series: [band.upper + 1, band.lower + 1], fill: color(band.color) }] : [],
      axes: [
        {
          ...axisStyle(),
          size: 22,
          splits: (plot) => this.#placeLabels(plot),
          values: () => this.#labels.map(({ text }) => text),
        },
        {
          ...axisStyle(),
          side: 1,
          size: AXIS_WIDTH,
          space: 26,
          values: (_plot, ticks, _axis, _space, step) => ticks.map((tick) => formatTick(tick, step)),
        },
      ],
      hooks: {
        draw: [(plot) => drawMarks(plot, this.#backdrop.timeline, this.#backdrop.alerts)],
        setCursor: [({ cursor }) => pointAt(cursor.idx ?? undefined)],
      },
    };
    this.#plot = new uPlot(options, [[], ...lines.map(() => [])], box);
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width > 0) this.#plot.setSize({ width: contentRect.width, height: contentRect.height });
    }).observe(box);
  }

  show(backdrop: Backdrop, columns: readonly Column[]): void {
    this.#backdrop = backdrop;
    this.#plot.setData([backdrop.timeline.positions, ...columns]);
  }

  #placeLabels(plot: uPlot): number[] {
    const { timeline, from } = this.#backdrop;
    const spacing = ((timeline.length - from) * LABEL_SPACING) / Math.max(plot.width - AXIS_WIDTH, LABEL_SPACING);
    // A label is centred on its line, and would be cut off at the very edge.
    this.#labels = timeline.labels(from + spacing / 3, spacing);
    return this.#labels.map(({ position }) => position);
  }
}
