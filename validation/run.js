// Reruns the simulation studies in studies/ and prints our figures beside the expected ones.
//
// A study is a module whose default export is { title, replications, run }. `run({ replications })` returns, or
// resolves to, rows made with checks.js. Its tolerances must allow for the number of replications that it is given.
import { readdirSync } from "node:fs";
import { Command, InvalidArgumentError } from "commander";
import { formatResult, recordResult } from "./report.js";

const STUDIES = new URL("studies/", import.meta.url);
const names = readdirSync(STUDIES)
  .filter((file) => file.endsWith(".js"))
  .map((file) => file.slice(0, -".js".length))
  .sort();

function parseScale(text) {
  if (!(Number(text) > 0 && Number(text) <= 1000)) throw new InvalidArgumentError("expected a number in (0, 1000]");
  return Number(text);
}

async function runStudy(name, scale) {
  const { default: study } = await import(new URL(`${name}.js`, STUDIES));
  // A spread needs two replications; a study of one fixed series stays at one.
  const replications = study.replications === 1 ? 1 : Math.max(2, Math.round(study.replications * scale));
  const before = process.cpuUsage();
  const rows = await study.run({ replications });
  const { user, system } = process.cpuUsage(before);
  return { name, title: study.title, replications, rows, cpuSeconds: (user + system) / 1e6 };
}

const command = new Command("npm run validate --")
  .argument("[study...]", `names, or their beginnings, among: ${names.join(", ")}`)
  .option("--scale <factor>", "multiply the number of replications", parseScale, 1)
  .option("--write", "record the results in docs/validation.md")
  .exitOverride((error) => process.exit(error.exitCode === 0 ? 0 : 2))
  .parse();
const { scale, write } = command.opts();
const unknown = command.args.find((prefix) => !names.some((name) => name.startsWith(prefix)));
if (unknown !== undefined) command.error(`no study "${unknown}"; there are ${names.join(", ")}`);

const chosen = names.filter(
  (name) => command.args.length === 0 || command.args.some((start) => name.startsWith(start)),
);
const missed = [];
for (const name of chosen) {
  const result = await runStudy(name, scale);
  const text = formatResult(result);
  console.log(result.rows.length > 0 ? text : `${name} was skipped.\n`);
  if (write && result.rows.length > 0) recordResult(name, text);
  if (result.rows.some((row) => row.passed === false)) missed.push(name);
}
console.log(missed.length > 0 ? `Missed: ${missed.join(", ")}` : "Every check passed.");
process.exitCode = missed.length > 0 ? 1 : 0;
