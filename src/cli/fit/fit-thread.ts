import { Worker } from "node:worker_threads";
import type { Fit, FitRequest } from "../../estimators/fit.js";
import type { ModelOptions, ReturnSeries } from "../../models/model.js";
import { InputError, UsageError } from "../../protocol/errors.js";
import type { ProgressBar } from "../progress.js";

const WORKER_FILE = new URL("../../../dist/cli/fit/fit-worker.js", import.meta.url);
const ERRORS = { UsageError, InputError };

export interface FitJob {
  readonly model: string;
  readonly options: ModelOptions;
  readonly paths: readonly ReturnSeries[];
  readonly request: FitRequest;
}

export type FitMessage =
  | { readonly type: "progress"; readonly fraction: number; readonly stage: string }
  | { readonly type: "refused"; readonly name: keyof typeof ERRORS; readonly message: string }
  | { readonly type: "done"; readonly fit: Fit };

/** Fits on another thread, so that this one is free to draw the progress and to answer Ctrl-C at once. */
export function fitOnThread(job: FitJob, progress: ProgressBar): Promise<Fit> {
  return new Promise<Fit>((resolve, reject) => {
    new Worker(WORKER_FILE, { workerData: job }).on("error", reject).on("message", (message: FitMessage) => {
      if (message.type === "progress") progress.update(message.fraction, `${job.model}: ${message.stage}`);
      else if (message.type === "done") resolve(message.fit);
      else reject(new ERRORS[message.name](message.message));
    });
  }).finally(() => progress.clear());
}
