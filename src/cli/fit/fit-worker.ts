import { parentPort, workerData } from "node:worker_threads";
import { fit } from "../../estimators/fit.js";
import { createModel } from "../../models/registry.js";
import { InputError, UsageError } from "../../protocol/errors.js";
import type { FitJob, FitMessage } from "./fit-thread.js";

const PROGRESS_INTERVAL_MS = 50;

const { model, options, paths, request }: FitJob = workerData;
const send = (message: FitMessage) => parentPort?.postMessage(message);
let nextReport = 0;

function onProgress(fraction: number, stage: string): void {
  if (performance.now() < nextReport) return;
  nextReport = performance.now() + PROGRESS_INTERVAL_MS;
  send({ type: "progress", fraction, stage });
}

try {
  send({ type: "done", fit: await fit(createModel(model, options), paths, { ...request, onProgress }) });
} catch (error) {
  // An error loses its class on the way to another thread.
  if (!(error instanceof UsageError || error instanceof InputError)) throw error;
  send({ type: "refused", name: error.name, message: error.message });
}
