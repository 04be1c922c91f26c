import { once } from "node:events";
import { createServer } from "node:http";
import { findBroker } from "./broker.js";

/** Tests run in other processes, so they ask for a restart of the broker by fetching a URL. */
async function serveRestarts(broker) {
  const server = createServer((_, response) =>
    broker.restart().then(
      () => response.end(),
      (error) => response.writeHead(500).end(error.message),
    ),
  );
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

/** One broker for all the tests in test/broker, which get it with `inject("kafka")`. */
export default async function setUp(project) {
  let broker;
  try {
    broker = await findBroker({ secure: true });
  } catch (error) {
    const advice = "Set KAFKA_BROKERS, start Docker, or install Java 17, Maven and OpenSSL.";
    if (process.env.CI === "true") throw new Error(`No Kafka broker: ${error.message}\n${advice}`);
    console.warn(`\n*** THE KAFKA TESTS ARE SKIPPED: ${error.message}\n*** ${advice}\n`);
    project.provide("kafka", {});
    return undefined;
  }
  if (!broker.restart) console.warn("\n*** The tests of TLS, SASL and a broker restart are SKIPPED on this broker.\n");
  const restartUrl = broker.restart && (await serveRestarts(broker));
  project.provide("kafka", { brokers: broker.brokers, security: broker.security, restartUrl });
  return () => broker.stop();
}
