import { setTimeout as sleep } from "node:timers/promises";
import seedrandom from "seedrandom";
import { until } from "../service.js";
import { Deployment, differences, simulatedTicks } from "./deployment.js";

const SYMBOLS = 120;
const PARTITIONS = 6;
/** Each fault comes while a portion of the ticks is arriving in this many sends. */
const SENDS_PER_PORTION = 12;

/** Frequent refits, alerts and commits, so that a fault is likely to fall inside one. */
const configFor = (sessionTimeout) => ({
  defaults: { every: "2m", refit: { every: 60, window: 200 }, alerts: { perDay: 100 } },
  kafka: { commitInterval: "50ms", sessionTimeout },
});

/** Streams ticks through workers and mistreats them. A fault takes one portion of the ticks, unless it says two. */
export class Chaos {
  /** The broker is one from `findBroker`. Only one from jars takes a session shorter than Kafka's usual least, 6 s. */
  static async open(broker, { minutes, portions, seed, sessionTimeout = "6s" }) {
    const config = configFor(sessionTimeout);
    const deployment = await Deployment.open(broker.brokers, { partitions: PARTITIONS, config });
    return new Chaos(broker, deployment, simulatedTicks({ symbols: SYMBOLS, minutes }), portions, seedrandom(seed));
  }

  constructor(broker, deployment, ticks, portions, random) {
    Object.assign(this, { broker, deployment, ticks, random });
    this.sendSize = Math.ceil(ticks.length / portions / SENDS_PER_PORTION);
    this.sent = 0;
    this.expected = deployment.replay(ticks);
  }

  async sendPortion() {
    const { topic } = this.deployment;
    await this.deployment.producing(async (producer) => {
      for (let send = 0; send < SENDS_PER_PORTION && this.sent < this.ticks.length; send++) {
        const ticks = this.ticks.slice(this.sent, this.sent + this.sendSize);
        await producer.send({
          topic,
          messages: ticks.map((tick) => ({ key: tick.symbol, value: JSON.stringify(tick) })),
        });
        this.sent += ticks.length;
        await sleep(40);
      }
    });
  }

  /** Runs `fault` at a random moment while ticks are flowing. */
  async amidTicks(fault) {
    const from = this.sent;
    const moment = from + this.sendSize * (1 + Math.floor(this.random() * (SENDS_PER_PORTION - 2)));
    const sending = this.sendPortion();
    await until(() => this.sent >= Math.min(moment, this.ticks.length));
    await sleep(this.random() * 100);
    await Promise.all([fault(), sending]);
  }

  async readyWorker() {
    this.worker ??= await this.deployment.launch();
    await this.worker.owns(PARTITIONS);
    return this.worker;
  }

  async kill() {
    const worker = await this.readyWorker();
    await this.amidTicks(() => worker.stop("SIGKILL"));
    this.worker = undefined;
  }

  /** While it is fencing the last owner, or restoring. It takes no portion. */
  async killOnJoining() {
    await this.worker?.stop("SIGKILL");
    this.worker = undefined;
    const worker = await this.deployment.launch();
    await until(() => worker.log().includes("joined the group"));
    await sleep(this.random() * 200);
    await worker.stop("SIGKILL");
  }

  /** Two portions. */
  async joinAndLeave() {
    const first = await this.readyWorker();
    const second = await this.deployment.launch();
    await this.amidTicks(() => second.owns(PARTITIONS / 2));
    await this.amidTicks(async () => {
      const status = await first.stop();
      if (status !== 0) throw new Error(`a worker left with status ${status}: ${first.log()}`);
    });
    this.worker = second;
  }

  /** Two portions. The frozen worker wakes with stale state, ticks in hand and perhaps an open transaction. */
  async freezeAndThaw() {
    const frozen = await this.readyWorker();
    await this.amidTicks(() => frozen.child.kill("SIGSTOP"));
    this.worker = undefined;
    await this.readyWorker();
    await this.amidTicks(() => frozen.child.kill("SIGCONT"));
    await until(() => frozen.log().includes("gone on without"));
    await frozen.owns(PARTITIONS / 2);
    await frozen.stop();
  }

  /** Two portions, which the worker has to get through without a restart of its own. */
  async restartBroker(signal) {
    const worker = await this.readyWorker();
    await this.sendPortion();
    await Promise.all([this.broker.restart(signal), until(async () => !(await worker.isReady()))]);
    await this.readyWorker();
    await this.sendPortion();
  }

  /** Sends the rest, and compares all that was committed with `replay`. */
  async verdict() {
    const { deployment } = this;
    await this.readyWorker();
    while (this.sent < this.ticks.length) await this.sendPortion();
    await deployment.drained();
    await this.worker.stop();
    const [expected, committed] = [await this.expected, await deployment.committed()];
    const alerts = committed.filter((line) => line.includes('"type":"alert"')).length;
    const forecasts = committed.length - alerts;
    return { ticks: this.ticks.length, forecasts, alerts, differences: differences(committed, expected) };
  }
}
