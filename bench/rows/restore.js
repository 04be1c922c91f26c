import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../../dist/protocol/duration.js";
import { show } from "../support/figures.js";
import { Site } from "../support/site.js";
import { checkHealthy, cpuSeconds } from "../support/usage.js";

const INSTRUMENTS = 1000;
/** Ticks before the first stop, so that the state topic also holds records that are out of date. */
const EARLIER_SECONDS = 120;
const SETTLE_SECONDS = 2;
const IDLE_SECONDS = 10;

const timeStart = (site) => async () => {
  const began = performance.now();
  const service = await site.serve();
  const seconds = (performance.now() - began) / SECOND;
  await service.stop();
  return { seconds };
};

async function idlePercent(bench, service) {
  await sleep(SETTLE_SECONDS * SECOND);
  const [before, seconds] = [await cpuSeconds(service), bench.size(IDLE_SECONDS)];
  await sleep(seconds * SECOND);
  return (100 * ((await cpuSeconds(service)) - before)) / seconds;
}

export default async function restore(bench) {
  const instruments = bench.size(INSTRUMENTS);
  const [site, empty] = [await Site.open(bench, instruments), await Site.open(bench, instruments)];
  const first = await (await site.saveCrowd()).serve();
  await site.drain(bench.size(EARLIER_SECONDS));
  await first.stop();
  const [ours, theirs] = (await bench.inTurns([timeStart(site), timeStart(empty)])).map(({ seconds }) => seconds);

  const service = await site.serve();
  await checkHealthy(service, site);
  const size = `${show(instruments)} instruments`;
  return [
    { work: `From launch to ready, restoring ${size} from Kafka`, unit: "s", ours, peer: "no state", theirs },
    { work: `Idle, on Kafka with ${size}`, unit: "% of a core", ours: await idlePercent(bench, service) },
  ];
}
