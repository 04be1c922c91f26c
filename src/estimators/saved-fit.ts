import { z } from "zod";
import type { ModelOptions, Params } from "../models/model.js";
import { OPTION_CHOICES } from "../models/option-choices.js";
import { createModel } from "../models/registry.js";
import { InputError, messageOf } from "../protocol/errors.js";
import type { Fit } from "./fit.js";

const FORMAT_VERSION = 1;

/** What the parameters of a fit refer to. */
export interface FitUnits {
  /** What the returns were multiplied by. */
  readonly scale: number;
  /** `given` returns came from a column of their own, and are taken for log returns. */
  readonly returnType: "log" | "simple" | "given";
  /** Milliseconds in one unit of time, or in one step of a discrete model. Absent if the data had no times. */
  readonly timeUnit?: number;
  /** Time ran on the business clock. */
  readonly virtualTime?: boolean;
}

/** What `fit --json` prints. */
export type SavedFit = { readonly formatVersion: number } & FitUnits & Omit<Fit, "columns" | "draws">;

/** A saved fit, ready to run on plain log returns. */
export interface LoadedFit {
  readonly model: string;
  readonly method: string;
  readonly options: ModelOptions;
  readonly params: Params;
  readonly timeUnit?: number;
}

const order = z.int().nonnegative().optional();
const savedFitSchema = z.object({
  formatVersion: z.literal(FORMAT_VERSION, `this release reads version ${FORMAT_VERSION} of what fit --json prints`),
  model: z.string(),
  method: z.string(),
  options: z.strictObject({
    p: order,
    q: order,
    dist: z.enum(OPTION_CHOICES.dist).optional(),
    mean: z.enum(OPTION_CHOICES.mean).optional(),
    arOrder: order,
    regressors: z.array(z.string()).optional(),
    driver: z.enum(OPTION_CHOICES.driver).optional(),
    scheme: z.enum(OPTION_CHOICES.scheme).optional(),
  }),
  params: z.record(z.string(), z.number()),
  scale: z.number().positive(),
  timeUnit: z.number().positive().optional(),
});

export function toSavedFit({ columns: _columns, draws: _draws, ...result }: Fit, units: FitUnits): SavedFit {
  return { formatVersion: FORMAT_VERSION, ...result, ...units };
}

/** Reads the text that `fit --json` printed. */
export function parseSavedFit(json: string): LoadedFit {
  try {
    const saved: unknown = JSON.parse(json);
    if (Array.isArray(saved)) throw new InputError("it is a ranking; save the fit of one model");
    const { model: name, method, options, params, scale, timeUnit } = savedFitSchema.parse(saved);
    const model = createModel(name, options);
    model.check(params);
    return { model: name, method, options: model.options, params: model.rescale(params, 1 / scale, 1), timeUnit };
  } catch (error) {
    const [issue] = error instanceof z.ZodError ? error.issues : [];
    const cause = issue ? [...issue.path, issue.message].join(": ") : messageOf(error);
    throw new InputError(`not a usable saved fit: ${cause}`);
  }
}
