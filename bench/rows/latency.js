import { excess, show } from "../support/figures.js";
import { INSTRUMENTS, measureLatency } from "../support/live.js";
import { Site } from "../support/site.js";
import { checkHealthy } from "../support/usage.js";

/** A whole minute, so that it holds the moment at which every instrument closes a sample, and refits start. */
const SECONDS = 60;
/** The relay has no such cycle. */
const RELAY_SECONDS = 20;

export default async function latency(bench) {
  const bare = await Site.open(bench, bench.size(INSTRUMENTS));
  const theirs = await measureLatency(bench, bare, (await bare.startRelay("ws-relay.js")).url, RELAY_SECONDS);
  await bench.cleanUp();

  const site = await Site.open(bench, bench.size(INSTRUMENTS));
  const service = await (await site.saveCrowd()).serve("--role", "all");
  const ours = await measureLatency(bench, site, service.url, SECONDS);
  const { refits } = await checkHealthy(service, site);

  const work = `From a tick to its forecast at a client, at ${show(ours.rate)} ticks/s: 99th percentile`;
  const note = `${ours.summary}, with ${refits} refits; the relay: ${theirs.summary}`;
  return [
    excess({ work, unit: "ms", ours: ours.p99, peer: "a bare ws relay", theirs: theirs.p99, note }, { atMost: 20 }),
  ];
}
