import type { Forecast, ForecastHistory, InstrumentDetail, InstrumentProfile } from "../../client/index.js";

/** What the charts need of one forecast. */
export interface Point {
  readonly time: number;
  readonly price: number;
  readonly spot: number;
  readonly low: number | null;
  readonly high: number | null;
  readonly realized: Forecast["realized"];
  /** Forecast variance, by the horizon's position. */
  readonly variances: readonly number[];
}

/** Bounds the live tail should reloading keep failing. */
const MOST_POINTS = 10_000;

function pointsOf(history: ForecastHistory): Point[] {
  return history.time.map((time, index) => ({
    time,
    price: history.price[index],
    spot: history.spot[index],
    low: history.low[index],
    high: history.high[index],
    realized: { variance: history.realizedVariance[index], seconds: history.realizedSeconds[index] },
    variances: history.horizons.map(({ variance }) => variance[index]),
  }));
}

function pointOf({ time, price, spot, realized, horizons }: Forecast): Point {
  const [low, high] = spot.band ?? [null, null];
  const variances = horizons.map(({ variance }) => variance);
  return { time, price, spot: spot.annualized, low, high, realized, variances };
}

/** The instrument on show: the service's history of it, then what the stream has sent since. */
export class Track {
  readonly symbol: string;
  points: readonly Point[] = [];
  profile?: InstrumentProfile;

  constructor(symbol: string) {
    this.symbol = symbol;
  }

  takeDetail({ history, profile, forecast }: InstrumentDetail): void {
    const kept = pointsOf(history).filter(({ time }) => time < forecast.time);
    const newer = this.points.filter(({ time }) => time > forecast.time);
    this.points = [...kept, pointOf(forecast), ...newer];
    this.profile = profile;
  }

  /** Time goes back when a restarted service replays its file, and then the points after it are void. */
  takeForecast(forecast: Forecast): void {
    const earlier = this.points.filter(({ time }) => time < forecast.time);
    this.points = [...earlier.slice(-MOST_POINTS), pointOf(forecast)];
  }
}
