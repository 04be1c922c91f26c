import { type Command, Option } from "commander";
import { addFileFlags } from "../file-flags.js";
import {
  asList,
  assignments,
  numberFlag,
  parameterValues,
  positiveDuration,
  positiveNumber,
  splitOutsideBrackets,
} from "../flag-values.js";
import { addModelFlags } from "../model-flags.js";

const EXAMPLE = `
Example:
  tickvol simulate --model gjr --params omega=0.02,alpha=0.03,gamma=0.1,beta=0.9 --n 5000 > path.csv
  tickvol fit path.csv --returns return --model garch,gjr --horizons 1,5,20`;

const percentile = numberFlag("a percentage above 0 and below 50", (value) => value > 0 && value < 50);
const asText = (text: string) => text;

export function addFitCommand(program: Command): void {
  const command = program
    .command("fit")
    .description("fit a model to prices or returns, or rank several models")
    .argument("<file...>", "- is stdin; a Bayesian method pools several files as paths of one process")
    .requiredOption(
      "--model <list>",
      "see `tickvol models`; several are ranked, as in 'garch(2,1),gjr(t)'",
      splitOutsideBrackets,
    )
    .option("--method <name>", "see `tickvol models` (default: the model's first)")
    .option("--set <name=value>", "a setting of the method: see `tickvol models MODEL`", assignments(asText))
    .option("--start <name=value,...>", "parameters to start the search from", parameterValues);
  addModelFlags(command)
    .optionsGroup("Series:")
    .option("--returns <column>", "take this column as the returns; an empty cell is a missing value")
    .addOption(new Option("--return-type <type>", "of prices; log by default").choices(["log", "simple"]))
    .option("--scale <factor>", "multiply the returns by this", positiveNumber, 1)
    .option("--sample <duration>", "keep the last price in each interval of this length", positiveDuration)
    .option("--regressors <columns>", "columns that enter the mean", asList)
    .option(
      "--time-unit <duration>",
      "of COGARCH's rates (default: 1s); or one step, in a file without times",
      positiveDuration,
    )
    .option("--winsorize <percent>", "clip this much of each tail, week by week", percentile)
    .option("--virtual-time", "COGARCH: run the clock at the usual pace of each time of day, and stop it in closures")
    .optionsGroup("Output:")
    .option("--horizons <list>", "forecast over these numbers of steps, or durations", asList)
    .addOption(new Option("--rank-by <criterion>", "of several models").choices(["aic", "bic"]).default("bic"))
    .option("--json", "print the fit as JSON, and a ranking as a list of fits")
    .option("--write-series <file>", "write conditional variances and residuals as CSV")
    .option("--write-draws <file>", "write posterior draws as CSV");
  addFileFlags(command)
    .addHelpText("after", EXAMPLE)
    .action(async (files, flags) => (await import("../fit/fit-thread.js")).fitOnThread({ files, flags }));
}
