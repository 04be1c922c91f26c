import { readFile, stat } from "node:fs/promises";
import { parseDocument } from "yaml";
import { formatDuration } from "../protocol/duration.js";
import { messageOf, UsageError } from "../protocol/errors.js";
import { isSection, type Section, withValue } from "./config-tree.js";

const MAX_BYTES = 4 * 2 ** 20;

async function readText(path: string): Promise<string> {
  if ((await stat(path)).size > MAX_BYTES) throw new Error("it is larger than 4 MiB");
  return readFile(path, "utf8");
}

function parseYaml(text: string): Section {
  const document = parseDocument(text, { merge: true });
  const [problem] = [...document.errors, ...document.warnings];
  // The rest of the message quotes the file, where a password may stand.
  if (problem) throw new Error(problem.message.split(/:?\n/)[0]);
  // A section whose keys are all commented out reads as null, and means the defaults.
  const content: unknown = document.toJS({ reviver: (_, value) => value ?? undefined }) ?? {};
  if (!isSection(content)) throw new Error("expected settings, as lines of key: value");
  return content;
}

/** `fit: PATH` stands for the model, options and starting parameters that `tickvol fit --json` saved there. */
async function expandSavedFit(filter: unknown): Promise<unknown> {
  if (!isSection(filter) || filter.fit === undefined) return filter;
  const { fit: path, ...written } = filter;
  if (typeof path !== "string") throw new Error("filters.extra: fit: expected the path of a saved fit");
  const doubled = ["model", "options", "start"].find((key) => key in written);
  if (doubled) throw new Error(`filters.extra: expected no ${doubled} beside fit, which supplies it`);
  const { parseSavedFit } = await import("../estimators/parse-saved-fit.js");
  try {
    const { model, options, params, timeUnit } = parseSavedFit(await readText(path));
    // A live filter has no use for the fit's mean equation.
    const { p, q, dist } = options;
    const start = { params, timeUnit: timeUnit && formatDuration(timeUnit) };
    return { ...written, model, options: { p, q, dist }, start };
  } catch (error) {
    throw new Error(`filters.extra: fit ${path}: ${messageOf(error)}`);
  }
}

async function expandSavedFits(instrument: unknown): Promise<unknown> {
  if (!isSection(instrument) || !isSection(instrument.filters)) return instrument;
  const { extra } = instrument.filters;
  if (!Array.isArray(extra)) return instrument;
  return withValue(instrument, ["filters", "extra"], await Promise.all(extra.map(expandSavedFit)));
}

/** The file's settings as they are written, not yet validated. */
export async function readConfigFile(path: string): Promise<Section> {
  try {
    const { defaults, instruments, ...others } = parseYaml(await readText(path));
    return {
      ...others,
      defaults: await expandSavedFits(defaults),
      instruments: Array.isArray(instruments) ? await Promise.all(instruments.map(expandSavedFits)) : instruments,
    };
  } catch (error) {
    throw new UsageError(`cannot read the configuration ${path}: ${messageOf(error)}`);
  }
}
