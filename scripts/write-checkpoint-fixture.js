// Writes the checkpoint of the current format that all later releases must open. Run it once for each new version.
import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { engineSettings } from "../dist/engine/settings.js";
import { createPipeline } from "../dist/pipeline/pipeline.js";
import { STATE_VERSION } from "../dist/pipeline/record-format.js";
import { RefitPool } from "../dist/pipeline/refit-pool.js";
import { HOUR, MINUTE } from "../dist/protocol/duration.js";
import { DemoMarket } from "../dist/sources/demo/market.js";

const extra = ["gjr", "egarch", "ms-garch", "gjr-cogarch"].map((model) => ({ model }));
const config = {
  defaults: { every: "2m" },
  instruments: [{ match: "SIM-BETA", calendar: "fx", reorderWindow: "10s", filters: { rplr: "published", extra } }],
};
const start = Date.UTC(2025, 0, 6);
const savedAt = start + 12 * HOUR;
const market = new DemoMarket({ start, symbols: 2, rate: 0.5, spikesFrom: savedAt - 3 * MINUTE });
const withIds = (ticks) => ticks.map(({ symbol, time, price }, at) => ({ symbol, time, price, id: `${time}-${at}` }));

const refits = new RefitPool();
const pipeline = createPipeline({ settings: engineSettings(config), refits });
await pipeline.push({ ticks: withIds(market.until(savedAt)), rejections: [] });
const records = pipeline.checkpoint().map(({ key, value }) => [key, Buffer.from(value).toString("base64")]);
const profiles = pipeline.symbols().map((symbol) => pipeline.profile(symbol));
const ticks = withIds(market.until(savedAt + 15 * MINUTE));
const messages = (await pipeline.push({ ticks, rejections: [] })).envelopes.map(({ message }) => message);
await refits.close();

const path = new URL(`../test/fixtures/checkpoint-${STATE_VERSION}.json.gz`, import.meta.url);
writeFileSync(path, gzipSync(JSON.stringify({ config, records, profiles, ticks, messages })), { flag: "wx" });
