import type { ModelDefinition } from "../model.js";

export const switchingModels: readonly ModelDefinition[] = [];
