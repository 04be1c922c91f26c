import { pino } from "pino";
import { Registry } from "prom-client";
import { expect, it, onTestFinished } from "vitest";
import { webhookSettings } from "../../src/server/settings.js";
import { Webhook } from "../../src/server/webhook.js";
import { startReceiver, until } from "../support/service.js";
import { alert, forecast, outcome } from "./fixtures.js";

const withStatus = (response, status, headers) => response.writeHead(status, headers).end();

async function setUp(settings, answer) {
  const receiver = await startReceiver(answer);
  onTestFinished(receiver.close);
  const registry = new Registry();
  const logged = [];
  const log = pino({}, { write: (line) => logged.push(line) });
  const webhook = new Webhook(webhookSettings.parse({ url: receiver.url, backoff: "1ms", ...settings }), registry, log);
  async function counts() {
    const { values } = await registry.getSingleMetric("tickvol_webhook_alerts_total").get();
    return Object.fromEntries(values.filter(({ value }) => value).map(({ labels, value }) => [labels.outcome, value]));
  }
  const symbols = () => receiver.requests.map(({ body }) => body.symbol);
  const offer = (...names) => webhook.offer(outcome(names.map((name) => alert(name, Date.now()))));
  return { receiver, webhook, logged, counts, symbols, offer };
}

it("posts fresh alerts of this process and of the chosen kinds, and nothing else", async () => {
  const { receiver, webhook, counts } = await setUp({ kinds: ["spike"], headers: { "x-key": "k" } });
  const now = Date.now();
  webhook.offer(outcome([alert("RELAYED", now)], { relayed: true }));
  webhook.offer(outcome([forecast("A", now), alert("OLD", now - 301_000), alert("J", now, { kind: "jump" })]));
  webhook.offer(outcome([alert("€", now)]));
  await until(async () => (await counts()).delivered);
  expect(receiver.requests).toMatchObject([{ body: alert("€", now), headers: { "x-key": "k" } }]);
  expect(await counts()).toEqual({ delivered: 1, expired: 1 });
});

it("retries through errors and broken connections, keeping the order", async () => {
  const answers = [(r) => withStatus(r, 503), (r) => r.destroy(), (r) => withStatus(r, 429, { "retry-after": "0" })];
  const { counts, symbols, offer } = await setUp({}, (response, count) =>
    (answers[count - 1] ?? ((r) => r.end()))(response),
  );
  offer("A", "B");
  await until(async () => (await counts()).delivered === 2);
  expect(symbols()).toEqual(["A", "A", "A", "A", "B"]);
});

it.each([
  [500, 3],
  [404, 1],
  [307, 1],
])("gives up on status %i after %i attempts, and keeps the URL out of the log", async (status, attempts) => {
  const { logged, counts, symbols, offer } = await setUp({ retries: 2 }, (r) =>
    withStatus(r, status, { location: "/b" }),
  );
  offer("A");
  await until(async () => (await counts()).failed);
  expect(symbols()).toHaveLength(attempts);
  expect(logged.join()).toContain(`status ${status}`);
  expect(logged.join()).not.toContain("s3cret");
});

it("gives up on a receiver that never answers", async () => {
  const { logged, counts, offer } = await setUp({ retries: 0, timeout: "20ms" }, () => {});
  offer("A");
  await until(async () => (await counts()).failed);
  expect(logged.join()).toContain("no answer in time");
});

it("keeps only the newest alerts while the receiver hangs", async () => {
  const waiting = [];
  const { counts, symbols, offer } = await setUp({ maxQueued: 2 }, (r, count) =>
    count === 1 ? waiting.push(r) : r.end(),
  );
  for (const symbol of "ABCDE") offer(symbol);
  (await until(() => waiting[0])).end();
  await until(async () => (await counts()).delivered === 3);
  expect(symbols()).toEqual(["A", "D", "E"]);
  expect((await counts()).dropped).toBe(2);
});

it("writes Slack's format with symbols as text", async () => {
  const { receiver, webhook } = await setUp({ format: "slack" });
  webhook.offer(outcome([alert("<!channel>", Date.now(), { message: "<!channel> & co" })]));
  expect((await until(() => receiver.requests[0])).body).toEqual({ text: "&lt;!channel&gt; &amp; co" });
});
