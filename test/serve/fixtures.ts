import { writeFileSync } from "node:fs";
import { onTestFinished } from "vitest";
import { engineSettings } from "../../src/engine/settings.js";
import { createPipeline } from "../../src/pipeline/pipeline.js";
import { RefitPool } from "../../src/pipeline/refit-pool.js";
import { MINUTE } from "../../src/protocol/duration.js";
import { DemoMarket } from "../../src/sources/demo/market.js";
import { scratchFolder } from "../support/cli.js";
import { startService, until } from "../support/service.js";

export function simulatedTicks(symbols, minutes, start = Date.UTC(2024, 2, 4, 9)) {
  return new DemoMarket({ start, symbols, rate: 0.2 }).until(start + minutes * MINUTE);
}

/** A folder that lasts for one test. `write` returns the file's path. */
export function workspace() {
  const { file, remove } = scratchFolder();
  onTestFinished(remove);
  function write(name, text) {
    writeFileSync(file(name), text);
    return file(name);
  }
  return { file, write };
}

/** A service that lasts for one test at most. */
export async function serve(args, env = {}) {
  const service = await startService(args, env);
  onTestFinished(async () => {
    await service.stop("SIGKILL");
  });
  return { ...service, logged: (text) => until(() => service.log().includes(text)) };
}

/** Resolves once the whole file has gone through. */
export async function serveFile(path, ...args) {
  const service = await serve(["--source", `file:${path}`, "--speed", "max", ...args]);
  await service.logged("the file has ended");
  return service;
}

/** What one uninterrupted pipeline makes of the ticks. */
export async function reference(ticks, config = {}) {
  const refits = new RefitPool(1);
  const pipeline = createPipeline({ settings: engineSettings(config), refits });
  const { envelopes } = await pipeline.push({ ticks, rejections: [] }).finally(() => refits.close());
  const messages = envelopes.map(({ json }) => JSON.parse(json));
  return {
    messages,
    alerts: messages.filter(({ type }) => type === "alert"),
    lastForecast: (name) => messages.findLast(({ type, symbol }) => type === "forecast" && symbol === name),
    profile: (symbol) => JSON.parse(JSON.stringify(pipeline.profile(symbol))),
  };
}
