import type { Envelope, Message } from "../../protocol/messages.js";
import type { KafkaRecord } from "../client/batch-reader.js";
import type { Link } from "../client/link.js";
import { offsetAt } from "../client/offsets.js";
import { readPartition } from "../client/reader.js";
import type { TopicPartition } from "../client/routes.js";
import { type Context, relayed } from "../context.js";

/** Checks what the server relies on, which is enough to tell a worker's message from a stray one. */
export function isMessage(message: Message | undefined): message is Message {
  if (typeof message?.id !== "string" || typeof message.symbol !== "string") return false;
  if (!Number.isFinite(message.time)) return false;
  if (message.type !== "forecast") return message.type === "alert";
  return Boolean(
    message.spot && message.realized && Array.isArray(message.horizons) && message.horizons.every(Boolean),
  );
}

export function parseJson<Value>(text: string): Value | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}

export function envelopesOf(records: readonly KafkaRecord[]): Envelope[] {
  return records.flatMap(({ value }) => {
    const json = String(value);
    const message = parseJson<Message>(json);
    return isMessage(message) ? { message, json } : [];
  });
}

/** The offsets of the last `count` committed records and markers, or fewer. */
export async function tailOf(link: Link, source: TopicPartition, count: number) {
  const until = await offsetAt(link, source, "committed");
  return { from: Math.max(await offsetAt(link, source, "start"), until - count), until };
}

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
