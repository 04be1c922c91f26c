import { availableParallelism } from "node:os";
import { Piscina } from "piscina";
import type { RefitJob, RefitResult } from "../engine/filtering/refit.js";

const MOST_THREADS = 4;

export interface RefitRunner {
  /** It may take the job's buffer. Rejects only if the fit could not be run at all. */
  run(job: RefitJob): Promise<RefitResult>;
}

/** Worker threads for the refits of every pipeline in a process. An idle pool does not keep the process alive. */
export class RefitPool implements RefitRunner {
  private readonly workers: Piscina<RefitJob, RefitResult>;

  /** By default, it leaves one core to the ticks. */
  constructor(threads = Math.max(1, Math.min(MOST_THREADS, availableParallelism() - 1))) {
    this.workers = new Piscina({
      // Through dist, so that it also resolves when this module runs from its source.
      filename: new URL("../../dist/pipeline/refit-worker.js", import.meta.url).href,
      minThreads: 1,
      maxThreads: threads,
      idleTimeout: 60_000,
      recordTiming: false,
      // Piscina would load the file with require(), and Node aborts the process if a thread is ended in the midst of that.
      execArgv: ["--no-experimental-require-module"],
    });
  }

  run(job: RefitJob): Promise<RefitResult> {
    return this.workers.run(job, { transferList: [job.observations.buffer] as never });
  }

  close(): Promise<void> {
    // A result that is already on its way finds its task gone, which the pool reports as an error.
    this.workers.on("error", () => {});
    return this.workers.destroy();
  }
}
