import { readdirSync, readFileSync } from "node:fs";
import { Registry } from "prom-client";
import { expect, it } from "vitest";
import { kafkaMetrics } from "../../src/kafka/metrics.js";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const sorted = (names) => [...new Set(names)].sort();

// Some metrics exist only with some sources, so they are looked for in the code, not in one service's output.
it("docs/operations.md lists every metric, and no other", () => {
  const files = readdirSync(new URL("../../src", import.meta.url), { recursive: true });
  const code = files.filter((file) => file.endsWith(".ts")).map((file) => read(`src/${file}`));
  const registry = new Registry();
  kafkaMetrics(registry);
  const exported = [
    ...code.join().match(/(?<=")tickvol_\w+(?=")/g),
    ...registry.getMetricsAsArray().map(({ name }) => name),
  ];
  expect(sorted(read("docs/operations.md").match(/(?<=^\| `)tickvol_\w+/gm))).toEqual(sorted(exported));
});
