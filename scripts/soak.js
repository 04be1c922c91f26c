// Streams 20 million ticks through one service with a stalled client, and checks that its memory levels off.
// Usage: npm run soak [-- TICKS]
import { findBroker } from "../test/support/kafka/broker.js";
import { growthOf, soak } from "../test/support/kafka/soak.js";

/** The default refit window is 5,000 one-minute samples. */
const HOURS_TO_FILL = 90;
const MOST_GROWTH = { liveMB: 1.05, residentMB: 1.15 };

const ticks = Number(process.argv[2] ?? 20_000_000);
// A forecast a minute keeps the topics to about 3 GB.
const config = {
  defaults: { every: "1m" },
  kafka: { commitInterval: "1s", sessionTimeout: "1m" },
};
const broker = await findBroker();
try {
  const samples = [];
  for await (const sample of soak(broker.brokers, { ticks, steps: 20, symbols: 50, config })) {
    console.log(JSON.stringify(sample));
    if (sample.hours >= HOURS_TO_FILL) samples.push(sample);
  }
  if (samples.length < 4) throw new Error("the refit windows were full too late: use more ticks");
  for (const [field, limit] of Object.entries(MOST_GROWTH)) {
    const growth = growthOf(samples, field);
    console.log(`${growth <= limit ? "PASS" : "FAIL"}: with full windows, ${field} grew ${growth.toFixed(3)} times`);
    if (!(growth <= limit)) process.exitCode = 1;
  }
} finally {
  await broker.stop();
}
