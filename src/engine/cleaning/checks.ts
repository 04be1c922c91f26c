import type { Rejection, Tick } from "../../protocol/ticks.js";
import type { EngineSettings } from "../settings.js";

type Fault = Pick<Rejection, "reason" | "detail">;

const EARLIEST = Date.UTC(1800, 0);
const LATEST = Date.UTC(2200, 0);
/** Control characters, and halves of a surrogate pair, which no encoding can carry. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}]/u;

export function faultOfValues({ time, price }: Tick): Fault | undefined {
  if (!(Number.isFinite(price) && price > 0)) {
    return { reason: "bad-price", detail: `the price must be a number above zero, got ${price}` };
  }
  if (!(Number.isFinite(time) && time >= EARLIEST && time < LATEST)) {
    return { reason: "bad-time", detail: `the time must be epoch milliseconds from 1800 to 2200, got ${time}` };
  }
  return undefined;
}

export function faultOfSymbol(symbol: string, settings: EngineSettings): Fault | undefined {
  if (typeof symbol !== "string" || symbol.length === 0 || symbol.length > settings.maxSymbolLength) {
    return { reason: "bad-symbol", detail: `a symbol must be text of 1 to ${settings.maxSymbolLength} characters` };
  }
  if (UNPRINTABLE.test(symbol)) return { reason: "bad-symbol", detail: "the symbol has an unprintable character" };
  if (!settings.allows(symbol)) return { reason: "not-allowed", detail: "the symbol matches nothing in limits.allow" };
  return undefined;
}
