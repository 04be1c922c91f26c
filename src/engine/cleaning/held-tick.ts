import type { Tick } from "../../protocol/ticks.js";
import { type Archive, persistFlag } from "../archive.js";

/** Size and id play no part once a tick is inside the engine, so they are not stored. */
export function persistTick(archive: Archive, symbol: string, tick: Tick | undefined): Tick | undefined {
  if (!persistFlag(archive, tick !== undefined)) return undefined;
  const time = archive.number(tick?.time ?? 0);
  const price = archive.number(tick?.price ?? 0);
  const origin = archive.number(tick?.origin ?? Number.NaN);
  return Number.isNaN(origin) ? { symbol, time, price } : { symbol, time, price, origin };
}
