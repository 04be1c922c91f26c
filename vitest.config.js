import { defineConfig } from "vitest/config";

const BROKER_TESTS = "test/broker/*.test.ts";

export default defineConfig({
  test: {
    // Generous, because tests share their cores with a broker and a browser; none asserts on speed.
    testTimeout: 120_000,
    hookTimeout: 240_000,
    // The linter's rule against focused tests is off, as it takes our `fit` for one.
    allowOnly: false,
    maxWorkers: 2,
    // Two projects, so that Kafka is started only for a run that includes its tests.
    projects: [
      { extends: true, test: { name: "core", include: ["test/**/*.test.ts"], exclude: [BROKER_TESTS] } },
      {
        extends: true,
        test: { name: "broker", include: [BROKER_TESTS], globalSetup: "test/support/kafka/global-setup.js" },
      },
    ],
  },
});
