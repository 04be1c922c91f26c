import { mean, median } from "../numerics/sample.js";
import { runningSums, sum } from "../numerics/vectors.js";
import { DAY, SECOND } from "../protocol/duration.js";
import { ewma, har, rollingGarch } from "./baselines.js";
import { type SampleRecord, strideOf, type Window } from "./record.js";
import type { Coverage, Curves, ForecasterScore, HorizonScore } from "./results.js";
import { christoffersen, dieboldMariano, kupiec } from "./significance.js";

export const LEAST_WINDOWS = 10;
/** QLIKE has no value for a flat window. This share of a typical one stands in, and costs all forecasters alike. */
const REALIZED_FLOOR = 0.05;
/** Intraday, HAR's shortest term spans a horizon, and at least this many samples. */
const SHORTEST_HAR_UNIT = 10;
const CURVE_POINTS = 400;
const REFERENCE = "rolling-garch";

interface Losses extends Pick<ForecasterScore, "name" | "kind"> {
  readonly qlike: Float64Array;
  readonly squared: Float64Array;
}

type Forecasts = [name: string, kind: ForecasterScore["kind"], variances: number[]];

async function forecastsOver(
  windows: readonly Window[],
  { returns: list, interval }: SampleRecord,
): Promise<Forecasts[]> {
  const returns = Float64Array.from(list);
  const harUnit = interval >= DAY ? 1 : Math.max(SHORTEST_HAR_UNIT, windows[0].steps);
  // A horizon need not be a whole number of samples, but a window is.
  const ours = (pick: (forecast: Window["forecast"]) => number) =>
    windows.map(({ forecast, steps }) => (pick(forecast) * steps * interval) / (forecast.seconds * SECOND));
  const filters = Object.keys(windows[0].forecast.models);
  return [
    ["blend", "blend", ours(({ variance }) => variance)],
    ...filters.map((name): Forecasts => [name, "filter", ours(({ models }) => models[name])]),
    ["ewma", "baseline", ewma(returns, windows)],
    [REFERENCE, "baseline", await rollingGarch(returns, windows)],
    ["har", "baseline", har(returns, windows, harUnit)],
  ];
}

function coverageOf(windows: readonly Window[], { returns, gapReturns }: SampleRecord): Coverage[] {
  const prices = runningSums(returns.map((logReturn, at) => logReturn + gapReturns[at]));
  const apart: Window[] = [];
  for (const window of windows) {
    const last = apart.at(-1);
    if (!last || window.first >= last.first + last.steps) apart.push(window);
  }
  return Object.keys(windows[0].forecast.quantiles).map((label) => {
    const probability = Number(label);
    const rate = Math.min(probability, 1 - probability);
    const breaches = apart.map(({ first, steps, forecast }) => {
      const excess = prices[first + steps] - prices[first] - forecast.quantiles[label];
      return probability < 0.5 ? excess < 0 : excess > 0;
    });
    return {
      probability,
      windows: apart.length,
      breaches: breaches.filter(Boolean).length,
      expected: rate * apart.length,
      kupiec: kupiec(breaches, rate),
      christoffersen: christoffersen(breaches, rate),
    };
  });
}

function curvesOf(times: number[], realized: number[], forecast: number[], [blend, ...others]: Losses[]): Curves {
  const run = Math.ceil(times.length / CURVE_POINTS);
  const starts = Array.from({ length: Math.ceil(times.length / run) }, (_, at) => at * run);
  const volatility = (variances: number[]) => starts.map((at) => Math.sqrt(mean(variances.slice(at, at + run))));
  const advantageOver = ({ name, qlike }: Losses) => {
    const sums = runningSums(qlike.map((loss, at) => loss - blend.qlike[at]));
    return [name, starts.map((at) => sums[Math.min(at + run, times.length)])];
  };
  return {
    times: starts.map((at) => times[at]),
    realizedVolatility: volatility(realized),
    forecastVolatility: volatility(forecast),
    advantage: Object.fromEntries(others.filter(({ kind }) => kind === "baseline").map(advantageOver)),
  };
}

/** Undefined if too few of the windows ran out within the record, or the price never moved in them. */
export async function scoreHorizon(all: readonly Window[], record: SampleRecord): Promise<HorizonScore | undefined> {
  const windows = all.filter(({ first, steps }) => first + steps <= record.returns.length);
  const realized = windows.map(({ first, steps }) => sum(record.returns.slice(first, first + steps).map((r) => r * r)));
  const moved = realized.filter((variance) => variance > 0);
  if (moved.length < LEAST_WINDOWS) return undefined;
  const floor = REALIZED_FLOOR * median(moved);

  const forecasts = await forecastsOver(windows, record);
  const losses = forecasts.map(([name, kind, variances]): Losses => {
    const each = (loss: (forecast: number, outcome: number) => number) =>
      Float64Array.from(variances, (forecast, at) => loss(forecast, realized[at]));
    const qlike = each((forecast, outcome) => outcome / forecast + Math.log(forecast / Math.max(outcome, floor)) - 1);
    return { name, kind, qlike, squared: each((forecast, outcome) => (forecast - outcome) ** 2) };
  });
  const [blend] = losses;
  const reference = losses.findLast(({ name }) => name === REFERENCE) ?? blend;
  const { steps, forecast } = windows[windows.length - 1];
  const overlap = Math.ceil(steps / strideOf(steps)) - 1;
  const against = (qlike: Float64Array) => blend.qlike.map((loss, at) => loss - qlike[at]);
  const times = windows.map(({ first }) => record.times[first - 1]);
  return {
    seconds: forecast.seconds,
    windows: windows.length,
    forecasters: losses.map(({ name, kind, qlike, squared }) => ({
      name,
      kind,
      qlike: mean(qlike),
      mse: mean(squared),
      relativeQlike: mean(qlike) / mean(reference.qlike),
      relativeMse: mean(squared) / mean(reference.squared),
      ...(kind !== "blend" && { dieboldMariano: dieboldMariano(against(qlike), overlap) }),
    })),
    coverage: coverageOf(windows, record),
    curves: curvesOf(times, realized, forecasts[0][2], losses),
  };
}
