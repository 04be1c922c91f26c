import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Generous, because tests share their cores with a broker and a browser; none asserts on speed.
    testTimeout: 120_000,
    hookTimeout: 240_000,
    // The linter's rule against focused tests is off, as it takes our `fit` for one.
    allowOnly: false,
    maxWorkers: 2,
  },
});
