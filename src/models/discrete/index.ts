import type { ModelDefinition } from "../model.js";

export const discreteModels: readonly ModelDefinition[] = [];
