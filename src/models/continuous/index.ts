import type { ModelDefinition } from "../model.js";

export const continuousModels: readonly ModelDefinition[] = [];
