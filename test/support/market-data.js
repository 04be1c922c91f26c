import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const folder = process.env.MARKET_DATA ?? fileURLToPath(new URL("../../../shared/data", import.meta.url));

/** Real market data is not ours to ship. Tests that need it use `skipIf(!hasMarketData)`. */
export const hasMarketData = existsSync(folder);
if (!hasMarketData) console.warn(`No market data at ${folder} (see MARKET_DATA): the tests that need it are skipped.`);

export const marketData = (path) => join(folder, path);
