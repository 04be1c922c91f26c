import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { runCli } from "../support/cli.js";
import { differences, simulatedTicks } from "../support/kafka/deployment.js";
import { connectStream, until } from "../support/service.js";
import { deploy, halves, parsed, test } from "./fixtures.js";

const config = { defaults: { every: "1m", alerts: { perDay: 200 } } };
const ticks = simulatedTicks({ symbols: 6, minutes: 150 });
const lastOf = (messages, name) => messages.findLast(({ type, symbol }) => type === "forecast" && symbol === name);

async function listen(service) {
  const client = await connectStream(service.url);
  client.send({ type: "subscribe", symbols: "*" });
  const first = await client.exchange();
  const lines = () => client.messages.filter(({ id }) => id).map((message) => JSON.stringify(message));
  return { first, lines, heard: (count) => until(() => lines().length >= count) };
}

test("ticks go through produce to a WebSocket client and /metrics; SIGTERM commits, and a restart is warm", async () => {
  const deployment = await deploy({ config: { ...config, kafka: { commitInterval: "20s" } } });
  const [early, late] = halves(ticks);
  const produce = (part) => runCli(["produce", deployment.tickFile(part, "part.jsonl"), ...deployment.flags]);
  const expected = await deployment.replay(ticks);
  const service = await deployment.serve();
  const client = await listen(service);

  expect(await produce(early)).toMatchObject({ status: 0, stderr: expect.stringContaining(`sent ${early.length}`) });
  await until(async () => (await service.metric("tickvol_ticks_total")) === early.length);
  const before = expected.filter((line) => JSON.parse(line).time <= early.at(-1).time);
  await client.heard(before.length);
  expect(differences(client.lines(), before)).toEqual([]);
  expect(await service.metric('tickvol_volatility_annualized{symbol="SIM-ALPHA"}')).toBeGreaterThan(0);

  const documented = readFileSync(new URL("../../docs/operations.md", import.meta.url), "utf8");
  const exported = (await (await fetch(`${service.url}/metrics`)).text()).match(/(?<=# TYPE )\w+/g);
  expect(
    exported.filter((name) => !/^tickvol_(process|nodejs)_/.test(name) && !documented.includes(`\`${name}\``)),
  ).toEqual([]);

  expect(await service.stop()).toBe(0);
  expect(differences(await deployment.committed(), before)).toEqual([]);

  const resumed = await deployment.serve(["--commit-interval", "100ms"]);
  expect((await resumed.get("/v1/instruments")).map(({ status }) => status)).toEqual(Array(6).fill("ready"));
  expect(await resumed.get("/v1/forecasts/SIM-ALPHA")).toEqual(lastOf(parsed(before), "SIM-ALPHA"));
  expect(await resumed.metric("tickvol_ticks_total")).toBe(0);
  await produce(late);
  await deployment.drained();
  expect(differences(await deployment.committed(), expected)).toEqual([]);
});

test("a gateway serves every instrument of two workers, whenever it starts", async () => {
  const deployment = await deploy({ partitions: 4, config });
  const [early, late] = halves(ticks);
  const expected = await deployment.replay(ticks);
  const [gateway, worker] = await Promise.all(["gateway", "worker"].map((role) => deployment.serve(["--role", role])));
  const client = await listen(gateway);
  await deployment.send(early);
  await deployment.drained();

  const both = await deployment.serve(["--role", "all"]);
  await Promise.all([worker.owns(2), both.owns(2)]);
  await deployment.send(late);
  await client.heard(expected.length);
  expect(differences(client.lines(), expected)).toEqual([]);
  expect(await gateway.metric("tickvol_forecasts_total")).toBe(0);

  // The handover repeated no tick, and the worker has forgotten what it gave up.
  expect((await worker.metric("tickvol_ticks_total")) + (await both.metric("tickvol_ticks_total"))).toBe(ticks.length);
  expect((await worker.get("/v1/instruments")).length).toBeLessThan(6);
  const messages = parsed(expected);
  const latest = [...new Set(ticks.map(({ symbol }) => symbol))].map((symbol) => lastOf(messages, symbol));
  for (const forecast of latest) {
    await until(async () => (await both.get(`/v1/forecasts/${forecast.symbol}`)).id === forecast.id);
  }

  await Promise.all([worker.stop(), both.stop()]);
  const newcomer = await deployment.serve(["--role", "gateway"]);
  const { first } = await listen(newcomer);
  for (const forecast of latest) expect(lastOf(first, forecast.symbol)).toEqual(forecast);
  const alerts = messages.filter(({ type }) => type === "alert").map(({ id }) => id);
  expect(alerts.length).toBeGreaterThan(0);
  expect((await newcomer.get("/v1/alerts")).map(({ id }) => id).sort()).toEqual(alerts.sort());
  const lastTickTime = ticks.findLast(({ symbol }) => symbol === "SIM-BETA").time;
  expect((await newcomer.get("/v1/instruments/SIM-BETA")).profile).toMatchObject({ lastTickTime });
  await until(async () => (await gateway.get("/v1/instruments/SIM-BETA")).profile?.lastTickTime === lastTickTime);
});

test("--warmup primes an instrument once, on whichever partition its ticks arrive", async () => {
  const deployment = await deploy({ partitions: 3, config });
  const [history, live] = halves(ticks);
  const warmup = ["--warmup", deployment.tickFile(history, "history.jsonl")];
  const sendToFirst = (part) =>
    deployment.sendMessages(part.map((tick) => ({ key: tick.symbol, value: JSON.stringify(tick), partition: 0 })));

  for (const part of halves(live)) {
    const service = await deployment.serve(warmup);
    expect((await service.get("/v1/instruments")).map(({ status }) => status)).toEqual(Array(6).fill("ready"));
    await sendToFirst(part);
    await deployment.drained();
    await service.stop();
  }
  const expected = (await deployment.replay(ticks)).filter((line) => JSON.parse(line).time > history.at(-1).time);
  expect(differences(await deployment.committed(), expected)).toEqual([]);
});
