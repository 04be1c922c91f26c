import { expect, it } from "vitest";
import { createLogger } from "../../src/cli/logger.js";

function capture(isTTY, secrets = []) {
  const lines = [];
  const log = createLogger({ level: "info", format: "auto" }, secrets, { isTTY, write: (line) => lines.push(line) });
  return { log, lines };
}

it("writes JSON lines, without secrets", () => {
  const { log, lines } = capture(false, ['s3cr"et-value', undefined]);
  log.warn({ sasl: { username: "desk", password: "pw" } }, 'refused s3cr"et-value');
  expect(JSON.parse(lines[0])).toMatchObject({
    level: "warn",
    msg: "refused [redacted]",
    sasl: { username: "desk", password: "[redacted]" },
  });
});

it("writes one plain line on a terminal, whatever the text holds", () => {
  const { log, lines } = capture(true);
  log.info({ count: 2 }, "bad symbol \u001b[2J\nforged");
  expect(lines).toEqual([
    expect.stringMatching(/^\d\d:\d\d:\d\dZ info {2}bad symbol \\u001b\[2J\\u000aforged count=2\n$/),
  ]);
});
