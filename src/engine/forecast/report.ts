import { significant } from "../../numerics/decimal.js";
import { SECOND } from "../../protocol/duration.js";
import type { HorizonForecast, SpotVolatility } from "../../protocol/messages.js";
import type { Forecaster } from "./forecaster.js";

/** More digits would be noise, and half of each message. The headline figures keep enough to agree when squared. */
const precise = (value: number) => significant(value, 8);
const rough = (value: number) => significant(value, 5);

/** The blend's variance per sample over a horizon. `level` is what `Forecaster.look` returned. */
function varianceRate({ learners, outlooks }: Forecaster, at: number, level: number): number {
  const { features, steps, factor } = outlooks[at];
  return level * factor * learners[at].blend.predict(features, steps);
}

const annualize = ({ clock, interval }: Forecaster, rate: number) => Math.sqrt((rate * clock.yearLength) / interval);

function shortestHorizon({ outlooks }: Forecaster): number {
  return outlooks.reduce((best, { length }, at) => (length < outlooks[best].length ? at : best), 0);
}

/** Annualised volatility now, which is that of the shortest horizon. */
export function spotVolatility(forecaster: Forecaster, level: number): number {
  return annualize(forecaster, varianceRate(forecaster, shortestHorizon(forecaster), level));
}

export function reportSpot(forecaster: Forecaster, level: number): SpotVolatility {
  const annualized = spotVolatility(forecaster, level);
  const usual = annualize(forecaster, level * forecaster.outlooks[shortestHorizon(forecaster)].factor);
  const band = forecaster.bank.band();
  const turbulence = forecaster.bank.turbulence();
  return {
    annualized: rough(annualized),
    ratio: rough(annualized / usual),
    ...(band && { band: [rough(annualized * Math.sqrt(band[0])), rough(annualized * Math.sqrt(band[1]))] }),
    ...(turbulence !== undefined && { turbulence: rough(turbulence) }),
  };
}

export function reportHorizon(forecaster: Forecaster, at: number, level: number): HorizonForecast {
  const { interval, closures, bank } = forecaster;
  const outlook = forecaster.outlooks[at];
  const { length, factor, filterRatios } = outlook;
  const { law } = forecaster.learners[at];
  const rate = varianceRate(forecaster, at, level);
  const variance = (rate * length) / interval;
  const gapVariance = closures.variance(outlook, level);
  const moveVariance = variance * law.varianceRatio + gapVariance;

  const scale = Math.sqrt(moveVariance);
  const quantiles: Record<string, number> = {};
  const expectedShortfall: Record<string, number> = {};
  for (let i = 0; i < law.labels.length; i++) {
    quantiles[law.labels[i]] = rough(scale * law.quantiles[i]);
    expectedShortfall[law.labels[i]] = rough(scale * law.shortfalls[i]);
  }
  const models: Record<string, number> = {};
  for (let i = 0; i < filterRatios.length; i++) {
    models[bank.members[i].name] = rough((filterRatios[i] * level * factor * length) / interval);
  }
  return {
    seconds: length / SECOND,
    variance: precise(variance),
    volatility: precise(Math.sqrt(variance)),
    annualized: precise(annualize(forecaster, rate)),
    moveVariance: rough(moveVariance),
    quantiles,
    expectedShortfall,
    models,
    ...(gapVariance > 0 && { crossesClose: true }),
  };
}
