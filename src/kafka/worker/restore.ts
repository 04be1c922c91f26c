import type { Pipeline } from "../../pipeline/types.js";
import { InputError } from "../../protocol/errors.js";
import type { Link } from "../client/link.js";
import { groupOffsets, offsetAt } from "../client/offsets.js";
import { readPartition } from "../client/reader.js";
import type { Context } from "../context.js";
import { latestBookmark } from "../summary.js";
import { outputTopic } from "../topics.js";
import { StateLog } from "./state-log.js";

export interface Restored {
  readonly state: StateLog;
  /** The next tick to read. */
  readonly offset: number;
  /** The tick topic's partition count at the checkpoint. */
  readonly partitions?: number;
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
  const state = new StateLog();
  const range = { from: await offsetAt(link, source, "start"), until: await offsetAt(link, source, "end") };
  for await (const { records } of readPartition(link, source, range)) state.load(records);
  const committed = await groupOffsets(link, group, partition);

  try {
    const checkpoint = state.checkpoint();
    if (!checkpoint && latestBookmark(committed)) throw new InputError("it is gone, yet the group has committed some");
    for (const line of pipeline.restore(checkpoint?.records ?? [])) log.warn(`partition ${partition}: ${line}`);
    const position = checkpoint?.position;
    if (position?.topic === topic) return { state, ...position };
    if (position)
      log.warn(`partition ${partition}: the state was built from ${position.topic}, and goes on with ${topic}`);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const cause = error.message.replace(/^the saved state cannot be used: /, "");
    throw new InputError(
      `the state in partition ${partition} of ${source.topic} cannot be used: ${cause}. Another --group starts afresh`,
    );
  }
  const offset = committed.find((entry) => entry.topic === topic)?.offset;
  return { state, offset: offset ?? (await offsetAt(link, { topic, partition }, "start")) };
}
