import type { VarianceRecursion } from "../model.js";
import type { Equation } from "./equation.js";
import { createForecaster, type Forecaster } from "./forecast/forecaster.js";
import { believed, MAX_SURPRISE } from "./forecast/outlook.js";
import type { MeanEquation } from "./mean.js";

/** Only keeps the arithmetic finite. */
const LARGEST_SURPRISE = 1e10;

/** A mean and a variance equation in motion. Simulation, fitting and live filtering all step through this. */
export class Process implements VarianceRecursion {
  readonly state: Float64Array;
  private readonly levels: Float64Array;
  private readonly memory: Float64Array;
  private readonly maxSurprise: number;
  private forecaster: Forecaster | undefined;

  constructor(
    readonly equation: Equation,
    private readonly mean: MeanEquation,
  ) {
    this.state = new Float64Array(equation.order + mean.memorySize);
    this.levels = this.state.subarray(0, equation.order);
    this.memory = this.state.subarray(equation.order);
    // News that is added in z, not in proportion to the level, can make one wild print last for ever.
    const added = [-2, 2].some((z) => equation.news.impact(0, z, 0) !== 0);
    this.maxSurprise = added ? MAX_SURPRISE : LARGEST_SURPRISE;
  }

  /** Starts from a past in which the level stood at `level`, and returns at `typicalReturn`. */
  begin(level: number, typicalReturn?: number): this {
    this.equation.begin(this.levels, level);
    this.mean.begin(this.memory, typicalReturn);
    return this;
  }

  /** As `begin`, but the coming return has this level too. */
  beginAt(level: number): this {
    this.begin(level).levels[0] = level;
    return this;
  }

  /** Of the coming return. */
  volatility(): number {
    return this.equation.link.volatility(this.levels[0]);
  }

  expectedReturn(volatility: number): number {
    return this.mean.predict(this.memory, volatility);
  }

  /** Moves past the return `expected` + `volatility` · z. */
  advance(expected: number, volatility: number, z: number): void {
    const residual = Number.isNaN(z) ? 0 : volatility * z;
    this.mean.remember(this.memory, expected + residual, residual);
    this.equation.advance(this.levels, z);
  }

  update(logReturn: number): void {
    const volatility = this.volatility();
    const expected = this.expectedReturn(Math.min(volatility, this.mean.runawayVolatility));
    const z = (logReturn - expected) / volatility;
    this.advance(expected, volatility, believed(z, this.maxSurprise));
  }

  forecast(horizon: number): number {
    this.forecaster ??= createForecaster(this.equation);
    return this.forecaster.sum(this.levels, horizon);
  }
}
