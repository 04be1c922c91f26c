import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it, onTestFinished } from "vitest";
import { parseSavedFit } from "../../src/estimators/parse-saved-fit.js";
import { jsonLines, runCli, scratchFolder } from "../support/cli.js";

// What version 1 of `fit --json` printed, for returns in percent. Later releases must go on reading it.
const FIXTURE = fileURLToPath(new URL("../fixtures/saved-fit-1.json", import.meta.url));
const saved = JSON.parse(readFileSync(FIXTURE, "utf8"));

describe("a saved fit", () => {
  it("is read for plain log returns", () => {
    const { model, params, timeUnit } = parseSavedFit(JSON.stringify(saved));
    expect([model, timeUnit, params.beta]).toEqual(["gjr", 60_000, saved.params.beta]);
    expect(params.omega / saved.params.omega).toBeCloseTo(1e-4, 15);
  });

  it("starts a live filter", async () => {
    const folder = scratchFolder();
    onTestFinished(folder.remove);
    writeFileSync(
      folder.file("tickvol.yaml"),
      JSON.stringify({ defaults: { filters: { extra: [{ fit: FIXTURE }] } } }),
    );
    const ticks = Array.from(
      { length: 100 },
      (_, minute) => `${1.7e12 + 60_000 * minute},${100 + Math.sin(minute ** 2)}`,
    );
    const input = ["time,price", ...ticks].join("\n");
    const { stdout, stderr } = await runCli(["replay", "-", "--config", folder.file("tickvol.yaml")], { input });
    expect(
      jsonLines(stdout).findLast(({ type }) => type === "forecast")?.horizons[0].models.gjr,
      stderr,
    ).toBeGreaterThan(0);
  });

  it.each([
    ["this release reads version 1", { ...saved, formatVersion: 2 }],
    ["not stationary", { ...saved, params: { ...saved.params, beta: 1 } }],
    ["unknown model", { ...saved, model: "other" }],
    ["a ranking", [saved, saved]],
  ])("is refused with: %s", (message, changed) => {
    expect(() => parseSavedFit(JSON.stringify(changed))).toThrow(message);
  });
});
