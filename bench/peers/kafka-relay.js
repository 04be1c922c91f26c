// Kafka to Kafka with kafkajs, exactly once. It keeps no state and writes no checkpoints.
import kafkajs from "kafkajs";
import { announce, connect, consume, messageFor, options } from "./relay.js";

/** kafkajs takes quadratic time over the messages of one send. */
const MESSAGES_PER_SEND = 500;

const { topic, group, output, commitInterval } = options;
const createPartitioner = kafkajs.Partitioners.DefaultPartitioner;
const producer = connect().producer({ transactionalId: group, idempotent: true, createPartitioner });
await producer.connect();

const offsets = new Map();
const behind = new Set();
let transaction;
let committedAt = 0;

async function commit() {
  await transaction.sendOffsets({ consumerGroupId: group, topics: [{ topic, partitions: [...offsets.values()] }] });
  await transaction.commit();
  [transaction, committedAt] = [undefined, performance.now()];
}

await consume(async ({ batch: { partition, messages: ticks, highWatermark }, heartbeat }) => {
  const messages = [];
  for (const { key, value } of ticks) {
    const message = messageFor(JSON.parse(value));
    if (message) messages.push({ key, value: message, partition });
  }
  transaction ??= await producer.transaction();
  for (let at = 0; at < messages.length; at += MESSAGES_PER_SEND) {
    await transaction.send({ topic: output, messages: messages.slice(at, at + MESSAGES_PER_SEND) });
  }
  const next = Number(ticks.at(-1).offset) + 1;
  offsets.set(partition, { partition, offset: String(next) });
  // The last offset of a backlog is its transaction's marker.
  behind[next + 1 < Number(highWatermark) ? "add" : "delete"](partition);
  if (behind.size === 0 || performance.now() > committedAt + commitInterval) await commit();
  await heartbeat();
});
announce();
