// The backtest's findings as rows of text, for the terminal and for the HTML report alike.
import type { Backtest, HorizonScore, InstrumentScore } from "../../backtest/results.js";
import { mean } from "../../numerics/sample.js";
import { formatDuration, SECOND } from "../../protocol/duration.js";
import { formatNumber } from "../table.js";

export type Rows = string[][];

export const LEGEND = [
  '"/ GARCH" is the loss over that of the rolling GARCH: below 1 is better.',
  "DM is the Diebold-Mariano statistic of the blend's QLIKE against that row's: below -2, the blend is clearly better.",
  "Kupiec tests the rate of breaches, and Christoffersen their clustering too: a p below 0.05 speaks against the quantile.",
];

const probability = (p: number) => (p < 0.001 ? "<0.001" : p.toFixed(3));
const duration = (seconds: number) => formatDuration(Math.round(seconds * SECOND));
const timestamp = (time: number) => `${new Date(time).toISOString().slice(0, 19).replace("T", " ")} UTC`;

export const describeInstrument = ({ samples, samplingSeconds }: InstrumentScore) =>
  `${samples} samples of ${duration(samplingSeconds)}`;

export const describeHorizon = ({ seconds, windows }: HorizonScore) => `${duration(seconds)} ahead, ${windows} windows`;

export const describeAlerts = ({ alerts, alertsPerOpenDay }: InstrumentScore) =>
  `${alerts.length} ${alerts.length === 1 ? "alert" : "alerts"}, ${alertsPerOpenDay.toFixed(1)} per 24 open hours`;

export function lossRows({ forecasters }: HorizonScore): Rows {
  return [
    ["forecaster", "QLIKE", "/ GARCH", "MSE", "/ GARCH", "DM", "p"],
    ...forecasters.map(({ name, kind, qlike, relativeQlike, mse, relativeMse, dieboldMariano: test }) => [
      kind === "filter" ? `filter ${name}` : name,
      qlike.toFixed(4),
      relativeQlike.toFixed(3),
      formatNumber(mse, 3),
      relativeMse.toFixed(3),
      ...(test ? [test.statistic.toFixed(2), probability(test.pValue)] : ["", ""]),
    ]),
  ];
}

export function coverageRows({ coverage }: HorizonScore): Rows {
  return [
    ["quantile", "windows", "breaches", "expected", "Kupiec p", "Christoffersen p"],
    ...coverage.map((row) => [
      String(row.probability),
      String(row.windows),
      String(row.breaches),
      row.expected.toFixed(1),
      probability(row.kupiec.pValue),
      probability(row.christoffersen.pValue),
    ]),
  ];
}

export function alertRows(alerts: InstrumentScore["alerts"]): Rows {
  const rows = alerts.map(({ time, kind, severity, message }) => [timestamp(time), kind, severity, message]);
  return [["time", "kind", "severity", "message"], ...rows];
}

/** Geometric means of the QLIKE ratios, by forecaster and horizon. There are none for a single instrument. */
export function summaryRows({ instruments }: Backtest): Rows | undefined {
  if (instruments.filter(({ horizons }) => horizons.length > 0).length < 2) return undefined;
  const scores = instruments.flatMap(({ horizons }) =>
    horizons.flatMap(({ seconds, forecasters }) => forecasters.map((forecaster) => ({ seconds, ...forecaster }))),
  );
  const horizons = [...new Set(scores.map(({ seconds }) => seconds))].sort((a, b) => a - b);
  const cell = (name: string, seconds: number) => {
    const found = scores.filter((score) => score.name === name && score.seconds === seconds);
    return found.length > 0 ? Math.exp(mean(found.map((score) => Math.log(score.relativeQlike)))).toFixed(3) : "";
  };
  const names = [...new Set(scores.map(({ name }) => name))];
  return [
    ["QLIKE / GARCH", ...horizons.map(duration)],
    ...names.map((name) => [name, ...horizons.map((seconds) => cell(name, seconds))]),
  ];
}
