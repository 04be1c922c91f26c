import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { InputError, UsageError } from "../../protocol/errors.js";
import { ProgressBar } from "../progress.js";
import type { FitFlags } from "./flags.js";

const EXIT_INTERRUPTED = 130;
const ERRORS = { UsageError, InputError };

export interface FitJob {
  readonly files: readonly string[];
  readonly flags: FitFlags;
}

export type FitMessage =
  | { readonly type: "progress"; readonly fraction: number; readonly stage: string }
  | { readonly type: "print" | "note"; readonly text: string }
  | { readonly type: "refused"; readonly name: keyof typeof ERRORS; readonly message: string };

/** Runs the command on another thread, so that this one is free to draw the progress and to answer Ctrl-C at once. */
export async function fitOnThread(job: FitJob): Promise<void> {
  const stdin = job.files.includes("-");
  const progress = new ProgressBar();
  process.once("SIGINT", () => {
    progress.clear();
    console.error("tickvol: interrupted");
    process.exit(EXIT_INTERRUPTED);
  });
  const worker = new Worker(new URL("fit-worker.js", import.meta.url), { workerData: job, stdin });
  if (worker.stdin) process.stdin.pipe(worker.stdin);

  let refusal: Error | undefined;
  worker.on("message", (message: FitMessage) => {
    if (message.type === "progress") return progress.update(message.fraction, message.stage);
    progress.clear();
    if (message.type === "refused") refusal = new ERRORS[message.name](message.message);
    else if (message.type === "print") console.log(message.text);
    else console.error(`tickvol: ${message.text}`);
  });
  try {
    await once(worker, "exit");
  } finally {
    if (stdin) process.stdin.destroy();
    progress.clear();
  }
  if (refusal) throw refusal;
}
