import type { Command } from "commander";

export function addModelsCommand(program: Command): void {
  program
    .command("models")
    .description("list the models and the methods that fit each")
    .argument("[model]", "show this one's parameters, and the settings of its methods")
    .option("--json", "print JSON")
    .addHelpText("after", "\nExample:\n  tickvol models cogarch")
    .action(async (name, flags) => (await import("../models.js")).runModels(name, flags));
}
