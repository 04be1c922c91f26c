import { once } from "node:events";
import type { Command } from "commander";
import { createPipeline } from "../pipeline/pipeline.js";
import { RefitPool } from "../pipeline/refit-pool.js";
import { InputError } from "../protocol/errors.js";
import type { Envelope } from "../protocol/messages.js";
import { readTicks } from "../sources/files/ticks.js";
import { SkippedRows } from "../sources/skipped-rows.js";
import { loadConfig } from "./config.js";
import { fileOptionsOf, printSkipped } from "./file-flags.js";

async function print(envelopes: readonly Envelope[]): Promise<void> {
  if (envelopes.length === 0) return;
  const hasRoom = process.stdout.write(envelopes.map(({ json }) => `${json}\n`).join(""));
  if (!hasRoom) await once(process.stdout, "drain");
}

export async function replay(files: readonly string[], command: Command): Promise<void> {
  const { engine: settings } = await loadConfig(command);
  const refits = new RefitPool();
  const pipeline = createPipeline({ settings, refits });
  const skipped = new SkippedRows();
  let accepted = 0;
  try {
    for await (const batch of readTicks(files, fileOptionsOf(command.opts()))) {
      const { ticks, envelopes, rejections } = await pipeline.push(batch);
      accepted += ticks - (rejections.length - batch.rejections.length);
      skipped.add(rejections);
      await print(envelopes);
    }
  } finally {
    printSkipped(skipped);
    pipeline.close();
    await refits.close();
  }
  if (accepted === 0) throw new InputError("every tick was rejected");
}
