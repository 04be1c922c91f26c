import type { Pipeline } from "../../pipeline/types.js";
import { InputError } from "../../protocol/errors.js";
import type { Envelope } from "../../protocol/messages.js";
import type { Link } from "../client/link.js";
import { groupOffsets, offsetAt } from "../client/offsets.js";
import { readPartition } from "../client/reader.js";
import type { TopicPartition } from "../client/routes.js";
import { readLatest } from "../committed.js";
import type { Context } from "../context.js";
import { latestBookmark } from "../summary.js";
import { outputTopic } from "../topics.js";
import { StateLog } from "./state-log.js";

export interface Restored {
  readonly state: StateLog;
  /** The next tick to read. */
  readonly offset: number;
  /** The tick topic's partition count at the checkpoint. */
  readonly partitions: number | undefined;
  /** Each instrument's last committed forecast, or a fresh one if that is not to be found. */
  readonly forecasts: readonly Envelope[];
}

async function loadState(link: Link, source: TopicPartition): Promise<StateLog> {
  const state = new StateLog();
  const range = { from: await offsetAt(link, source, "start"), until: await offsetAt(link, source, "end") };
  for await (const { records } of readPartition(link, source, range)) state.load(records);
  return state;
}

function applyState({ topic, partition }: TopicPartition, state: StateLog, expected: boolean, pipeline: Pipeline) {
  try {
    const checkpoint = state.checkpoint();
    if (!checkpoint && expected) throw new InputError("it is gone, yet the group has committed some");
    return { position: checkpoint?.position, rebuilt: pipeline.restore(checkpoint?.records ?? []) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const cause = error.message.replace(/^the saved state cannot be used: /, "");
    throw new InputError(
      `the state in partition ${partition} of ${topic} cannot be used: ${cause}. Another --group starts afresh`,
    );
  }
}

/** Fence the earlier owners first. The offset is the checkpoint's own; the group's counts only where there is none. */
export async function restore(
  { settings, log }: Context,
  link: Link,
  partition: number,
  pipeline: Pipeline,
): Promise<Restored> {
  const { topic, group } = settings;
  const source = { topic: outputTopic(settings, "state"), partition };
  const state = await loadState(link, source);
  const committed = await groupOffsets(link, group, partition);
  const bookmark = latestBookmark(committed);
  const { position, rebuilt } = applyState(source, state, bookmark !== undefined, pipeline);
  if (position && position.topic !== topic) rebuilt.push(`the state was built from ${position.topic}, not ${topic}`);
  for (const line of rebuilt) log.warn(`partition ${partition}: ${line}`);

  const resumed = [position, ...committed].find((candidate) => candidate?.topic === topic);
  const offset = resumed?.offset ?? (await offsetAt(link, { topic, partition }, "start"));
  const published = position && (await readLatest(link, settings, partition, bookmark));
  const forecasts = pipeline.snapshot().map((fresh) => published?.latest.get(fresh.message.symbol) ?? fresh);
  return { state, offset, partitions: position?.partitions, forecasts };
}
