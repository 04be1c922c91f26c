import { limited, show } from "../support/figures.js";
import { measureLatency } from "../support/live.js";
import { COMMIT_INTERVAL, Site } from "../support/site.js";
import { checkHealthy } from "../support/usage.js";

const INSTRUMENTS = 1000;
const SECONDS = 30;

export default async function gateway(bench) {
  const site = await Site.open(bench, bench.size(INSTRUMENTS));
  const worker = await (await site.saveCrowd()).serve("--role", "worker");
  const { url } = await site.serve("--role", "gateway");
  const { p99, rate, summary } = await measureLatency(bench, site, url, SECONDS);
  await checkHealthy(worker, site);
  const work = `From a tick to its forecast through a gateway, at ${show(rate)} ticks/s: 99th percentile`;
  return [limited({ work, unit: "ms", ours: p99, note: summary }, { atMost: COMMIT_INTERVAL + 100 })];
}
