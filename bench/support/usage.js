import { existsSync, readFileSync } from "node:fs";

export const cpuSeconds = (service) => service.metric("tickvol_process_cpu_seconds_total");

/** The most that has ever been resident where Linux tells, or else what is resident now. */
export async function peakBytes(service) {
  const status = `/proc/${service.child.pid}/status`;
  if (!existsSync(status)) return service.metric("tickvol_process_resident_memory_bytes");
  return 1024 * Number(/VmHWM:\s*(\d+) kB/.exec(readFileSync(status, "utf8"))[1]);
}

/** A service that rejected its ticks, or had not restored its instruments, would be fast for the wrong reason. */
export async function checkHealthy(service, site) {
  const text = await (await fetch(`${service.url}/metrics`)).text();
  const total = (pattern) => [...text.matchAll(pattern)].reduce((sum, [, value]) => sum + Number(value), 0);
  const ticks = total(/^tickvol_ticks_total (.+)$/gm);
  const rejected = total(/^tickvol_rejects_total\S* (.+)$/gm);
  const failed = total(/^tickvol_kafka_commits_total\S*failed\S* (.+)$/gm);
  const { status } = await service.get(`/v1/forecasts/${site.crowd.symbols.at(-1)}`);
  if (rejected > ticks / 1000 || failed > 0 || status !== "ready") {
    throw new Error(`${rejected} of ${ticks} ticks rejected, ${failed} commits failed, status ${status}`);
  }
  return { refits: total(/^tickvol_refits_total\S* (.+)$/gm) };
}
