import { collectDefaultMetrics, Gauge, type Registry } from "prom-client";
import type { Feed } from "../../pipeline/types.js";

/** Gauges that prom-client names like counters, which Prometheus's linter refuses. */
const MISNAMED = ["handles", "requests", "resources"].map((what) => `tickvol_nodejs_active_${what}_total`);

export function processMetrics(registry: Registry, feed: Feed, version: string): void {
  const registers = [registry];
  collectDefaultMetrics({ register: registry, prefix: "tickvol_" });
  for (const name of MISNAMED) registry.removeSingleMetric(name);
  const build = new Gauge({ name: "tickvol_build_info", help: "Always 1", labelNames: ["version"], registers });
  build.set({ version }, 1);
  new Gauge({
    name: "tickvol_ready",
    help: "1 if /readyz passes, else 0",
    registers,
    collect() {
      this.set(Number(feed.whyNotReady() === undefined));
    },
  });
}
