import { startBroker } from "../test/support/kafka/broker.js";

try {
  const broker = await startBroker({ port: 9092 });
  console.error(`Kafka is listening on ${broker.brokers}. Ctrl-C stops it and deletes its data.`);
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"])
    process.on(signal, () => broker.stop().then(() => process.exit()));
} catch (error) {
  console.error(`Kafka needs Docker, or Java 17 and Maven, and port 9092: ${error.message}`);
  process.exitCode = 1;
}
