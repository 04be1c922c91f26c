import { expect, onTestFinished } from "vitest";
import { Chaos } from "../support/kafka/chaos.js";
import { startLocalBroker } from "../support/kafka/local-broker.js";
import { brokers, fromJars, test } from "./fixtures.js";

test("committed output equals replay after kills, a handover, a freeze and a broker restart", async () => {
  // Its own broker, where it can have one: the other tests would not care for a restart.
  const broker = fromJars ? await startLocalBroker() : { brokers };
  onTestFinished(() => broker.stop?.());
  const chaos = await Chaos.open(broker, {
    minutes: 150,
    portions: 10,
    seed: "short",
    sessionTimeout: fromJars ? "3s" : "6s",
  });
  onTestFinished(() => chaos.deployment.close());

  await chaos.kill();
  await chaos.joinAndLeave();
  await chaos.kill();
  await chaos.freezeAndThaw();
  if (broker.restart) await chaos.restartBroker();
  await chaos.kill();

  const { forecasts, alerts, differences } = await chaos.verdict();
  expect(differences).toEqual([]);
  expect(forecasts).toBeGreaterThan(5000);
  expect(alerts).toBeGreaterThan(0);
}, 600_000);
