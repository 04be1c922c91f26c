import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const folder = new URL("../../../shared/data/", import.meta.url);

/** Real market data is not ours to ship. Tests that need it use `skipIf(!hasMarketData)`. */
export const hasMarketData = existsSync(folder);
if (!hasMarketData) console.warn("No market data at ../shared/data: the tests that need it are skipped.");

export const marketData = (path) => fileURLToPath(new URL(path, folder));
