import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";

const overview = (await runCli(["--help"])).stdout;
const listed = [...overview.split("Commands:")[1].matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) => name);
const commands = listed.filter((name) => name !== "help" && name !== "tickvol");
const helps = Object.fromEntries(
  await Promise.all(commands.map(async (name) => [name, (await runCli([name, "--help"])).stdout])),
);

it("lists the commands", () => {
  expect(commands).toEqual(expect.arrayContaining(["serve", "replay", "produce", "fit", "simulate", "models"]));
});

it.each(commands)("%s --help has an example, with flags that exist", (command) => {
  const [, examples = ""] = helps[command].split(/^Examples?:$/m);
  const calls = [...examples.matchAll(/tickvol (\w+)([^|\n]*)/g)];
  expect(calls.map(([, name]) => name)).toContain(command);
  for (const [, name, line] of calls) {
    for (const flag of line.match(/--[\w-]+/g) ?? []) expect(helps[name]).toMatch(new RegExp(`^ +${flag}\\s`, "m"));
  }
});
