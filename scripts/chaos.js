// Kills, freezes and rebalances workers and restarts the broker, then compares the committed output with `replay`.
// Usage: npm run chaos [-- SEED]
import { findBroker } from "../test/support/kafka/broker.js";
import { Chaos } from "../test/support/kafka/chaos.js";

const KILLS = 20;
const seed = process.argv[2] ?? String(Date.now());
const broker = await findBroker();

const times = (count, step) => Array.from({ length: count }, () => step);
const faults = [
  ...times(KILLS, { name: "SIGKILL amid ticks", portions: 1, run: (chaos) => chaos.kill() }),
  ...times(4, { name: "SIGKILL on joining", portions: 0, run: (chaos) => chaos.killOnJoining() }),
  ...times(3, { name: "a worker joins, another leaves", portions: 2, run: (chaos) => chaos.joinAndLeave() }),
  ...times(3, { name: "a worker is frozen and thawed", portions: 2, run: (chaos) => chaos.freezeAndThaw() }),
  ...(broker.restart ? ["SIGTERM", "SIGKILL"] : []).map((signal) => ({
    name: `the broker restarts after ${signal}`,
    portions: 2,
    run: (chaos) => chaos.restartBroker(signal),
  })),
];
if (!broker.restart) console.warn("This broker cannot be restarted from here, so that fault is left out.");

const portions = faults.reduce((sum, fault) => sum + fault.portions, 1);
const chaos = await Chaos.open(broker, { minutes: 600, portions, seed });
try {
  console.log(`seed ${seed}`);
  while (faults.length > 0) {
    const [fault] = faults.splice(Math.floor(chaos.random() * faults.length), 1);
    console.log(`after ${chaos.sent} ticks: ${fault.name}`);
    await fault.run(chaos);
  }
  const { ticks, forecasts, alerts, differences } = await chaos.verdict();
  const written = await chaos.deployment.committed(undefined, { readUncommitted: true });
  console.log(`${ticks} ticks gave ${forecasts} forecasts and ${alerts} alerts`);
  console.log(`${written.length - forecasts - alerts} more were written in transactions that were aborted`);
  console.log(
    differences.length === 0 ? "PASS: the same as replay, message for message" : `FAIL\n${differences.join("\n")}`,
  );
  process.exitCode = differences.length === 0 ? 0 : 1;
} finally {
  await chaos.deployment.close();
  await broker.stop();
}
