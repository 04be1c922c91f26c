import { SECOND } from "../../dist/protocol/duration.js";
import { DemoMarket } from "../../dist/sources/demo/market.js";
import { startService, until } from "../../test/support/service.js";
import { ratio, show } from "../support/figures.js";
import { subscribe } from "../support/live.js";
import { startNodePeer } from "../support/peers.js";

const CLIENTS = 1000;
const BURST = 20;
/** Enough for the reader to settle the form of its input, and for the instruments to have full forecasts. */
const PRELUDE = 20_000;
const TURN = SECOND;

/** Gives lines of ticks, each of which makes one forecast. */
function tickSource() {
  const start = Date.UTC(2024, 0, 8);
  const { symbols } = new DemoMarket({ start, symbols: BURST });
  let count = 0;
  const next = () => {
    const second = Math.floor(count / BURST);
    const tick = { symbol: symbols[count++ % BURST], time: start + second * SECOND, price: 100 + (second % 7) / 100 };
    return `${JSON.stringify(tick)}\n`;
  };
  return (length) => Array.from({ length }, next).join("");
}

/** The first client reads its messages. The rest count bytes, or the clients would be slower than either server. */
async function connectAudience(bench, url, size) {
  const seen = { forecasts: 0, ownBytes: 0, otherBytes: 0 };
  let check = () => {};
  const count = (what, amount) => {
    seen[what] += amount;
    check();
  };
  const others = [];
  while (others.length < size - 1) others.push((await subscribe(bench, url)).socket);
  const { client, socket } = await subscribe(bench, url);
  socket.prependListener("data", ({ length }) => count("ownBytes", length));
  client.on("message", (data) => count("forecasts", Number(JSON.parse(data).type === "forecast")));
  for (const other of others) other.removeAllListeners("data").on("data", ({ length }) => count("otherBytes", length));
  return (forecasts) =>
    new Promise((resolve, reject) => {
      const wanted = seen.forecasts + forecasts;
      const deadline = setTimeout(() => reject(new Error("some clients never got their messages")), 30 * SECOND);
      check = () => {
        if (seen.forecasts < wanted || seen.otherBytes < seen.ownBytes * others.length) return;
        clearTimeout(deadline);
        resolve();
      };
    });
}

/** Each burst is sent once every client has the one before, so nothing is conflated or left in a buffer. */
async function measure(bench, { child, url }, ticks, burst) {
  const clients = bench.size(CLIENTS);
  const allReceive = await connectAudience(bench, url, clients);
  async function broadcast() {
    const began = performance.now();
    let messages = 0;
    for (; performance.now() < began + TURN; messages += burst * clients) {
      child.stdin.write(ticks(burst));
      await allReceive(burst);
    }
    return { rate: (SECOND * messages) / (performance.now() - began) };
  }
  await broadcast();
  return broadcast;
}

async function compare(bench, burst) {
  const ticks = tickSource();
  const service = await startService(["--source", "file:-", "--speed", "max"]);
  bench.adopt(service.child).stdin.write(ticks(PRELUDE));
  await until(async () => (await service.metric("tickvol_ticks_total")) === PRELUDE);
  const bytes = JSON.stringify(await service.get("/v1/forecasts/SIM-ALPHA")).length;
  const relay = await startNodePeer(bench, "ws-relay.js", { bytes });
  const sides = [await measure(bench, service, ticks, burst), await measure(bench, relay, tickSource(), burst)];
  const [ours, theirs] = (await bench.inTurns(sides)).map(({ rate }) => rate);
  await bench.cleanUp();
  const work = `Fan-out of ${bytes}-byte forecasts to ${show(bench.size(CLIENTS))} clients, ${burst} at a time`;
  return ratio({ work, unit: "messages/s", ours, peer: "a bare ws broadcast", theirs }, { atLeast: 0.8 });
}

export default async function fanOut(bench) {
  return [await compare(bench, 1), await compare(bench, BURST)];
}
