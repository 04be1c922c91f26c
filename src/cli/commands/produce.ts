import type { Command } from "commander";

export function addProduceCommand(program: Command): void {
  program.command("produce");
}
