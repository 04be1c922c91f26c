import type { Link } from "../client/link.js";
import { readPartition } from "../client/reader.js";
import type { TopicPartition } from "../client/routes.js";
import { envelopesOf } from "../committed.js";
import { type Context, relayed } from "../context.js";

/** Publishes an output partition's messages as they are committed, until the link is closed. */
export async function follow(
  { metrics, publish, log }: Context,
  link: Link,
  source: TopicPartition,
  cursor: { offset: number },
): Promise<void> {
  const labels = { ...source };
  let warned = false;
  try {
    for await (const { records, next, end } of readPartition(link, source, { from: cursor.offset })) {
      link.signal.throwIfAborted();
      const envelopes = envelopesOf(records);
      if (envelopes.length > 0) publish(relayed(envelopes));
      if (envelopes.length < records.length && !warned) {
        log.warn(`skipping messages in ${source.topic} that no worker wrote`);
        warned = true;
      }
      cursor.offset = next;
      metrics.lag.set(labels, Math.max(0, end - next));
    }
  } finally {
    metrics.lag.remove(labels);
  }
}
