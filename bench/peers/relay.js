// What the bare relays share. They do all that any service must: parse each tick, and make a message when one is due.
import kafkajs from "kafkajs";
// The cure for kafkajs's idle spin, which would otherwise slow the baselines alone.
import "../../dist/kafka/client/kafkajs.js";

export const options = JSON.parse(process.argv[2]);

const EVERY = 1000;
const PADDING = "x".repeat(options.bytes);
const lastTimes = new Map();

/** At most one a second for each symbol, as tickvol's are by default, and as long as one of its forecasts. */
export function messageFor({ symbol, time, price }) {
  if (time - lastTimes.get(symbol) < EVERY) return undefined;
  lastTimes.set(symbol, time);
  const head = `{"type":"forecast","symbol":"${symbol}","time":${time},"price":${price},"padding":"`;
  return `${head}${PADDING.slice(head.length + 2)}"}`;
}

export const connect = () => new kafkajs.Kafka({ brokers: options.brokers, logLevel: kafkajs.logLevel.NOTHING });

/** Resolves once it has joined the group. */
export async function consume(eachBatch) {
  const consumer = connect().consumer({ groupId: options.group });
  await consumer.subscribe({ topic: options.topic, fromBeginning: true });
  await consumer.run({ autoCommit: false, eachBatch });
}

export const announce = (facts = {}) => console.log(JSON.stringify(facts));
