import type { Model } from "../models/model.js";
import { createModel, modelDefinitions } from "../models/registry.js";
import type { Estimator } from "./estimator.js";
import { estimatorsFor } from "./registry.js";

interface MethodDescription {
  readonly name: string;
  readonly summary: string;
  readonly settings: readonly { name: string; help: string; expected: string; default: unknown }[];
}

export interface ModelDescription {
  readonly name: string;
  readonly summary: string;
  readonly parameters: readonly string[];
  /** The default comes first. */
  readonly methods: readonly MethodDescription[];
}

function describeMethod({ method, summary, settings = {} }: Estimator): MethodDescription {
  return {
    name: method,
    summary,
    settings: Object.entries(settings).map(([name, { help, expected, fallback }]) => ({
      name,
      help,
      expected,
      default: fallback,
    })),
  };
}

/** Parameters and methods depend on the model's options. */
export function describeModel(model: Model): ModelDescription {
  return {
    name: model.name,
    summary: modelDefinitions.find(({ name }) => name === model.name)?.summary ?? "",
    parameters: model.parameterNames,
    methods: estimatorsFor(model).map(describeMethod),
  };
}

/** Every model, with its default options. */
export function listModels(): ModelDescription[] {
  return modelDefinitions.map(({ name }) => describeModel(createModel(name)));
}
