import type { RefitJob, RefitResult } from "../engine/filtering/refit.js";
import { runRefit } from "../engine/filtering/run-refit.js";

export default async function refit(job: RefitJob): Promise<RefitResult> {
  const started = performance.now();
  return { ...(await runRefit(job)), seconds: (performance.now() - started) / 1000 };
}
