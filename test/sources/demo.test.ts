import { describe, expect, it } from "vitest";
import { mean } from "../../src/numerics/sample.js";
import { DAY, HOUR, MINUTE } from "../../src/protocol/duration.js";
import { DemoMarket } from "../../src/sources/demo/market.js";

const start = Date.UTC(2024, 0, 1);
const returnsOf = (ticks) => ticks.slice(1).map((tick, i) => Math.log(tick.price / ticks[i].price));
const meanSquare = (values) => mean(values.map((value) => value ** 2));

function autocorrelation(values) {
  const centre = mean(values);
  const centred = values.map((value) => value - centre);
  return mean(centred.slice(1).map((value, i) => value * centred[i])) / meanSquare(centred);
}

describe("the demo market", () => {
  it("carries on exactly where another stopped, however it is read", () => {
    const whole = new DemoMarket({ start, rate: 0.1 }).until(start + 9 * HOUR);
    const cut = start + 5 * HOUR + 12_345;
    const later = new DemoMarket({ start: cut, rate: 0.1 });
    const pieces = [cut + 1, cut + HOUR, start + 9 * HOUR].flatMap((end) => later.until(end));
    expect(pieces).toEqual(whole.filter(({ time }) => time >= cut));
  });

  it("gives a symbol the same ticks in any company, and others under another seed", () => {
    const ticksOf = (options) =>
      new DemoMarket({ start, ...options }).until(start + MINUTE).filter(({ symbol }) => symbol === "SIM-BETA");
    expect(ticksOf({ symbols: 50 })).toEqual(ticksOf({ symbols: ["SIM-BETA"] }));
    expect(ticksOf({ seed: 2 })).not.toEqual(ticksOf({}));
  });

  it("has clustered volatility, heavy tails, a daily pattern and no predictable returns", () => {
    const ticks = new DemoMarket({ start, symbols: 1, rate: 0.1 }).until(start + 10 * DAY);
    const closes = [...new Map(ticks.map((tick) => [Math.floor(tick.time / MINUTE), tick])).values()];
    const returns = returnsOf(closes);
    const sizeAt = (hour) =>
      mean(returns.filter((_, i) => new Date(closes[i].time).getUTCHours() === hour).map(Math.abs));
    expect(autocorrelation(returns.map(Math.abs))).toBeGreaterThan(0.1);
    expect(meanSquare(returns.map((value) => value ** 2)) / meanSquare(returns) ** 2).toBeGreaterThan(5);
    expect(sizeAt(14) / sizeAt(2)).toBeGreaterThan(1.3);
    expect(Math.abs(autocorrelation(returns))).toBeLessThan(0.1);
  });

  it("bounces between bid and ask", () => {
    const ticks = new DemoMarket({ start, symbols: 1, rate: 10 }).until(start + 20 * MINUTE);
    expect(autocorrelation(returnsOf(ticks))).toBeLessThan(-0.1);
  });

  it("stages a spike that leaves later prices as they were", () => {
    const [plain, staged] = [undefined, start].map((spikesFrom) => new DemoMarket({ start, symbols: 1, spikesFrom }));
    const variance = (market) => returnsOf(market.until(start + 4 * MINUTE)).reduce((sum, r) => sum + r * r, 0);
    expect(variance(staged) / variance(plain)).toBeGreaterThan(9);
    expect(staged.until(start + 6 * MINUTE)).toEqual(plain.until(start + 6 * MINUTE));
  });
});
