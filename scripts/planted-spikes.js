// Measures how surely and how soon alerts see a spike that is planted in real ticks.
//   node scripts/planted-spikes.js FILE...      one instrument a file
import { basename } from "node:path";
import { formatTable } from "../dist/cli/table.js";
import { createStream, readTicks } from "../dist/index.js";
import { median } from "../dist/numerics/sample.js";
import { DAY, HOUR, MINUTE, SECOND } from "../dist/protocol/duration.js";

const FACTOR = 5;
const LENGTH = 10 * MINUTE;
/** In open time. It is no divisor of a day, or the daily pattern would learn the spikes as routine. */
const SPACING = 13 * HOUR;
const WARM_UP = 4 * HOUR;
const CLOSURE = 30 * MINUTE;
const PASSES = 8;

async function alertsOn(ticks) {
  const stream = createStream({ defaults: { every: "1d", filters: { rplr: "off", pml: "off", particle: "off" } } });
  const { messages } = await stream.push(ticks);
  await stream.close();
  return messages.filter(({ state }) => state === "firing").map(({ time }) => time);
}

/** Multiplies the moves in each spike, and leaves the price shifted by what that added. */
function plant(ticks, firstAt) {
  const starts = [];
  let [open, due, shift] = [0, firstAt, 0];
  const planted = ticks.map((tick, at) => {
    const previous = ticks[at - 1] ?? tick;
    if (tick.time - previous.time > CLOSURE) return { ...tick, price: tick.price * Math.exp(shift) };
    open += tick.time - previous.time;
    if (open >= due) {
      starts.push(tick.time - (open - due));
      due += SPACING;
    }
    if (tick.time <= starts.at(-1) + LENGTH) shift += (FACTOR - 1) * Math.log(tick.price / previous.price);
    return { ...tick, price: tick.price * Math.exp(shift) };
  });
  return { planted, starts, openDays: open / DAY };
}

const rows = [["file", "alerts per open day", "planted", "caught", "median delay"]];
for (const path of process.argv.slice(2)) {
  const batches = [];
  for await (const { ticks } of readTicks(path)) batches.push(ticks);
  const ticks = batches.flat();
  const natural = new Set(await alertsOn(ticks));
  const delays = [];
  for (let pass = 0; pass < PASSES; pass++) {
    const { planted, starts } = plant(ticks, WARM_UP + (pass * SPACING) / PASSES);
    const fired = (await alertsOn(planted)).filter((time) => !natural.has(time));
    for (const start of starts) delays.push(Math.min(LENGTH, (fired.find((time) => time > start) ?? Infinity) - start));
  }
  const caught = delays.filter((delay) => delay < LENGTH).length / delays.length;
  const perDay = natural.size / plant(ticks, Infinity).openDays;
  const delay = `${Math.round(median(delays) / SECOND)} s`;
  rows.push([basename(path), perDay.toFixed(1), String(delays.length), `${Math.round(100 * caught)}%`, delay]);
}
console.log(formatTable(rows));
