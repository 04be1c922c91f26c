import type { Command } from "commander";
import { Cluster } from "../kafka/client/cluster.js";
import { asFatal } from "../kafka/client/errors.js";
import { FOR_A_FILE, FOR_A_LIVE_FEED, TickWriter } from "../kafka/tick-writer.js";
import { UsageError } from "../protocol/errors.js";
import type { Batch } from "../protocol/ticks.js";
import { playFile } from "../sources/files/play.js";
import { readTicks } from "../sources/files/ticks.js";
import { openSource } from "../sources/open.js";
import { printable } from "../sources/quote.js";
import { SkippedRows } from "../sources/skipped-rows.js";
import type { SourceOptions } from "../sources/source.js";
import { type Config, loadConfig } from "./config.js";
import { fileOptionsOf, printSkipped } from "./file-flags.js";

const tell = (note: string) => console.error(`tickvol: ${printable(note)}`);

function kindOf(files: readonly string[], source: string | undefined, { speed }: Config) {
  if ((files.length === 0) === (source === undefined)) throw new UsageError("expected either files or --source");
  if (source === "kafka") throw new UsageError("--source: produce writes to Kafka, and cannot read from it");
  const kind = source === undefined ? "file" : openSource(source).kind;
  if (kind === "exchange" && speed !== undefined) throw new UsageError("--speed applies to the demo and to files only");
  return kind;
}

function fileBatches(paths: readonly string[], options: SourceOptions): AsyncIterable<Batch> {
  return (options.speed ?? "max") === "max" ? readTicks(paths, options) : playFile(paths, options);
}

/** The first signal ends the input, and what was read is still sent. A second one ends the process, as is usual. */
function abortOnSignal(): AbortSignal {
  const stopping = new AbortController();
  for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => stopping.abort());
  return stopping.signal;
}

async function sendAll(batches: AsyncIterable<Batch>, open: () => Promise<TickWriter>, signal: AbortSignal) {
  const skipped = new SkippedRows();
  let writer: TickWriter | undefined;
  let sent = 0;
  try {
    for await (const { ticks, rejections } of batches) {
      skipped.add(rejections);
      if (ticks.length > 0) {
        writer ??= await open();
        await writer.write(ticks);
        sent += ticks.length;
      }
      if (signal.aborted) break;
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    // Also when a file breaks off: the user needs to know how much of it is in the topic.
    await writer?.flush();
    if (writer) tell(`sent ${sent} ${sent === 1 ? "tick" : "ticks"} to ${writer.topic}`);
  }
  printSkipped(skipped);
}

export async function produce(files: readonly string[], command: Command): Promise<void> {
  const config = await loadConfig(command);
  const { kafka, speed, engine } = config;
  const source: string | undefined = command.getOptionValue("source");
  const kind = kindOf(files, source, config);
  const cluster = new Cluster(kafka, { warn: tell });

  let opened: Promise<TickWriter> | undefined;
  async function connect(): Promise<TickWriter> {
    const writer = await TickWriter.open(cluster, kafka, kind === "file" ? FOR_A_FILE : FOR_A_LIVE_FEED);
    if (command.getOptionValue("partitions") && writer.partitions !== kafka.partitions) {
      tell(`${kafka.topic} exists with ${writer.partitions} partitions, and keeps them`);
    }
    return writer;
  }
  const open = () => (opened ??= connect());

  try {
    // A file is opened before the topic, so that a wrong path creates nothing. A live feed would be left waiting.
    const sendsHistory = kind !== "file" && (await (await open()).isTopicEmpty());
    const signal = abortOnSignal();
    const options = { ...fileOptionsOf(command.opts()), speed, seed: engine.seed, signal };
    const batches =
      source === undefined || kind === "file"
        ? fileBatches(source ? [source.slice("file:".length)] : files, options)
        : openSource(source, { ...options, history: sendsHistory ? undefined : 0 }).batches;
    await sendAll(batches, open, signal);
  } catch (error) {
    throw asFatal(error);
  } finally {
    cluster.close();
  }
}
