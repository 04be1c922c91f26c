// The flags that `fit` and `simulate` share, and the readers of their values.
import { type Command, InvalidArgumentError, Option } from "commander";
import type { ModelOptions, Params } from "../models/model.js";
import { OPTION_CHOICES } from "../models/option-choices.js";
import { DURATION_EXAMPLES, readDuration } from "../protocol/duration.js";
import { asNumber } from "./setting-flags.js";

export function numberFlag(expected: string, isValid: (value: number) => boolean): (text: string) => number {
  return (text) => {
    const value = asNumber(text);
    if (typeof value === "number" && Number.isFinite(value) && isValid(value)) return value;
    throw new InvalidArgumentError(`Expected ${expected}.`);
  };
}

export const positiveNumber = numberFlag("a positive number", (value) => value > 0);
const order = numberFlag("a whole number, 0 or more", (value) => Number.isInteger(value) && value >= 0);

export function positiveDuration(text: string): number {
  const milliseconds = readDuration(text);
  if (!milliseconds) throw new InvalidArgumentError(`Expected ${DURATION_EXAMPLES}.`);
  return milliseconds;
}

/** Adds `name=value,...` to those of earlier uses of the flag. A comma within brackets belongs to the value. */
export function assignments<Value>(read: (text: string, name: string) => Value) {
  return (text: string, earlier: Readonly<Record<string, Value>> = {}): Record<string, Value> => {
    const values = new Map(Object.entries(earlier));
    for (const assignment of splitOutsideBrackets(text)) {
      const [, name, value] = /^([^=\s]+)\s*=\s*(.*)$/.exec(assignment) ?? [];
      if (!name) throw new InvalidArgumentError(`Expected name=value, got "${assignment}".`);
      if (values.has(name)) throw new InvalidArgumentError(`${name} is given twice.`);
      values.set(name, read(value, name));
    }
    return Object.fromEntries(values);
  };
}

export const splitOutsideBrackets = (text: string): string[] => text.split(/,(?![^(]*\))/).map((item) => item.trim());

export const parameterValues: (text: string, earlier?: Params) => Params = assignments((text, name) =>
  numberFlag(`a number for ${name}`, () => true)(text),
);

export function addModelFlags(command: Command): Command {
  const flags = [
    new Option("--p <order>", "GARCH family: lags of the variance; COGARCH: order p (default: 1)").argParser(order),
    new Option("--q <order>", "GARCH family: lags of the shock; COGARCH: order q (default: 1)").argParser(order),
    new Option("--dist <law>", "of the errors; normal by default").choices(OPTION_CHOICES.dist),
    new Option("--mean <kind>", "constant by default, and zero for COGARCH").choices(OPTION_CHOICES.mean),
    new Option("--ar-order <order>", "lags of an ar mean (default: 1)").argParser(order),
    new Option("--driver <process>", "of COGARCH; compound-poisson by default").choices(OPTION_CHOICES.driver),
    new Option("--seed <seed>", "of all random draws").default("1").env("TICKVOL_SEED"),
  ];
  for (const flag of flags) command.addOption(flag);
  return command;
}

/** Only the options that were given, since a model refuses those that make no sense for it. */
export function modelOptionsOf({ p, q, dist, mean, arOrder, regressors, driver, scheme }: ModelOptions): ModelOptions {
  const options = { p, q, dist, mean, arOrder, regressors, driver, scheme };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
