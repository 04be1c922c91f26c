import type { Command } from "commander";
import { addFileFlags, TICK_FILES_HELP } from "../file-flags.js";
import { asNumber } from "../flag-values.js";
import { addKafkaFlags, addSettingFlags, SettingFlag } from "../setting-flags.js";

const EXAMPLES = `
Examples:
  tickvol produce trades.csv.gz --brokers 127.0.0.1:9092 --topic ticks
  tickvol produce --source demo:100
  tickvol produce --source binance:BTCUSDT,ETHUSDT

Files go as fast as the broker takes them, unless --speed is given. The demo and exchanges run until stopped.`;

export function addProduceCommand(program: Command): void {
  const command = program
    .command("produce")
    .description("send ticks to Kafka as JSON, keyed by symbol")
    .argument("[file...]", TICK_FILES_HELP)
    .option("--source <source>", "instead of files: demo, demo:N, or binance:, coinbase: or kraken: with symbols")
    .addHelpText("after", EXAMPLES)
    .action(async (files) => (await import("../produce.js")).produce(files, command));
  addSettingFlags(command, "Options:", [
    new SettingFlag("--speed <n|max>", "speed", "of files or the demo, in times real time", asNumber),
    new SettingFlag("--seed <seed>", "seed", "of the demo (default: 1)"),
  ]);
  addSettingFlags(addKafkaFlags(command), "Kafka:", [
    new SettingFlag("--partitions <n>", "kafka.partitions", "if the topic has to be created (default: 6)", asNumber),
  ]);
  addFileFlags(command);
}
