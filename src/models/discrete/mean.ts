import { sum } from "../../numerics/vectors.js";
import { InputError } from "../../protocol/errors.js";
import type { ModelOptions, Params, ReturnSeries } from "../model.js";
import { stabilityMargin } from "./autoregression.js";
import type { Condition } from "./family.js";

type Risk = (volatility: number) => number;

const RISKS: Partial<Record<NonNullable<ModelOptions["mean"]>, Risk>> = {
  "in-mean-volatility": (volatility) => volatility,
  "in-mean-variance": (volatility) => volatility * volatility,
  "in-mean-log": (volatility) => 2 * Math.log(volatility),
};

export const riskOf = ({ mean = "constant" }: ModelOptions): Risk | undefined => RISKS[mean];
/** Zero or constant, with no regressors. */
export const hasPlainMean = ({ mean, regressors }: ModelOptions) =>
  (mean === "zero" || mean === "constant") && !regressors;

export const slopeName = (regressor: string) => `b.${regressor}`;
export const arNames = ({ arOrder = 0 }: ModelOptions) => Array.from({ length: arOrder }, (_, lag) => `ar${lag + 1}`);

export function meanNames(options: ModelOptions): string[] {
  return [
    ...(options.mean === "zero" ? [] : ["mu"]),
    ...arNames(options),
    ...(options.mean === "arma" ? ["ma1"] : []),
    ...(riskOf(options) ? ["premium"] : []),
    ...(options.regressors ?? []).map(slopeName),
  ];
}

/** The returns less what the regressors explain. The mean equation describes these. */
export function withoutRegressors(
  { regressors = [] }: ModelOptions,
  params: Params,
  series: ReturnSeries,
): Float64Array {
  return regressors.reduce((rest, name) => {
    const [slope, column] = [params[slopeName(name)], series.regressors?.[name]];
    if (!column) throw new InputError(`the series has no regressor "${name}"`);
    return rest.map((value, index) => value - slope * column[index]);
  }, series.returns);
}

export function rescaleMean(options: ModelOptions, params: Params, factor: number): Params {
  const { mu, premium } = params;
  const inReturnUnits = [...(options.mean === "zero" ? [] : ["mu"]), ...(options.regressors ?? []).map(slopeName)];
  return {
    ...Object.fromEntries(inReturnUnits.map((name) => [name, params[name] * factor])),
    ...(options.mean === "in-mean-variance" && { premium: premium / factor }),
    ...(options.mean === "in-mean-log" && {
      mu: factor * (mu - 2 * premium * Math.log(factor)),
      premium: factor * premium,
    }),
  };
}

export function meanConditions(options: ModelOptions, params: Params): Condition[] {
  if (!options.arOrder) return [];
  const fault = "not stationary: the ar coefficients have a unit or explosive root";
  return [
    { subject: "ar", fault, margin: stabilityMargin(arNames(options).map((name) => params[name])), strict: true },
  ];
}

/** r′ = μ + Σ ar·r + ma1·ε + premium·risk(σ′) + ε′. Its `memory` holds the latest returns, then the latest residual. */
export class MeanEquation {
  readonly memorySize: number;
  /** Above this, a premium on the variance outgrows σ: one outlier would make every later residual larger still. */
  readonly runawayVolatility: number;
  private readonly mu: number;
  private readonly ar: readonly number[];
  private readonly ma: number;
  private readonly premium: number;
  private readonly risk: Risk | undefined;

  constructor(options: ModelOptions, params: Params) {
    this.mu = params.mu ?? 0;
    this.ar = arNames(options).map((name) => params[name]);
    this.ma = params.ma1 ?? 0;
    this.premium = params.premium ?? 0;
    this.risk = riskOf(options);
    this.runawayVolatility = options.mean === "in-mean-variance" ? 1 / Math.abs(this.premium) : Infinity;
    this.memorySize = this.ar.length > 0 ? this.ar.length + 1 : 0;
  }

  /** Earlier returns are taken to be `typical`, by default their long-run mean. */
  begin(memory: Float64Array, typical = this.mu / (1 - sum(this.ar))): void {
    memory.fill(0).fill(typical, 0, this.ar.length);
  }

  predict(memory: Float64Array, volatility: number): number {
    const { ar, risk } = this;
    if (risk) return this.mu + this.premium * risk(volatility);
    if (ar.length === 0) return this.mu;
    let mean = this.mu + this.ma * memory[ar.length];
    for (let lag = 0; lag < ar.length; lag++) mean += ar[lag] * memory[lag];
    return mean;
  }

  remember(memory: Float64Array, value: number, residual: number): void {
    const order = this.ar.length;
    if (order === 0) return;
    for (let lag = order - 1; lag > 0; lag--) memory[lag] = memory[lag - 1];
    memory[0] = value;
    memory[order] = residual;
  }
}
