import { runRefit } from "../../src/engine/filtering/run-refit.ts";
import { engineSettings } from "../../src/engine/settings.ts";
import { Random } from "../../src/numerics/random.ts";
import { createPipeline } from "../../src/pipeline/pipeline.ts";

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
/** A Monday, at midnight UTC. */
export const START = Date.UTC(2025, 0, 6);
export const NO_FILTERS = { rplr: "off", pml: "off", particle: "off" };

/** The real fits, on this thread. */
export const inlineRefits = { run: async (job) => ({ ...(await runRefit(job)), seconds: 0 }) };

export const pipelineFor = (config = {}, refits = inlineRefits) =>
  createPipeline({ settings: engineSettings(config), refits });

export async function feed(pipeline, ticks, batchSize = Infinity) {
  const outcomes = [];
  for (let at = 0; at < ticks.length; at += batchSize) {
    outcomes.push(await pipeline.push({ ticks: ticks.slice(at, at + batchSize), rejections: [] }));
  }
  const envelopes = outcomes.flatMap((outcome) => outcome.envelopes);
  const messages = envelopes.map(({ message }) => message);
  return {
    pipeline,
    messages,
    lines: envelopes.map(({ json }) => json),
    forecasts: messages.filter(({ type }) => type === "forecast"),
    alerts: messages.filter(({ type }) => type === "alert"),
    firing: messages.filter(({ state }) => state === "firing"),
    rejections: outcomes.flatMap((outcome) => outcome.rejections),
    refits: outcomes.flatMap((outcome) => outcome.refits),
    evicted: outcomes.flatMap((outcome) => outcome.evicted),
  };
}

/** `defaults` are the settings of every instrument. */
export const replay = (ticks, defaults = {}) => feed(pipelineFor({ defaults }), ticks);

/**
 * A Brownian log price whose volatility per root minute is known, seen at random times or as bars.
 * No tick comes while `isOpen` is false, and the price stands still then.
 */
export function brownianTicks({
  symbol = "X",
  seed = 1,
  start = START,
  length,
  gap = 5 * SECOND,
  bars = false,
  volatility = () => 0.0005,
  isOpen = () => true,
}) {
  const random = new Random(`${seed}:${symbol}`);
  const ticks = [];
  for (let time = start, logPrice = Math.log(100); time < start + length; ) {
    const wait = bars ? gap : 1 + Math.floor(random.exponential(1 / gap));
    time += wait;
    if (!isOpen(time)) continue;
    logPrice += volatility(time) * Math.sqrt(wait / MINUTE) * random.normal();
    ticks.push({ symbol, time, price: Math.exp(logPrice) });
  }
  return ticks;
}

/** Multiplies every price after `time`. */
export const shiftAfter = (ticks, time, factor) =>
  ticks.map((tick) => (tick.time > time ? { ...tick, price: tick.price * factor } : tick));

/** Applies a checkpoint's records to what a compacted topic would hold. */
export function compact(store, records) {
  for (const { key, value } of records) {
    if (value) store.set(key, value);
    else store.delete(key);
  }
  return [...store].map(([key, value]) => ({ key, value }));
}

export function numbersIn(value) {
  if (typeof value === "number") return [value];
  return typeof value === "object" ? Object.values(value).flatMap(numbersIn) : [];
}
