import type { ModelDefinition } from "../model.js";
import { msGarch } from "./ms-garch.js";

export const switchingModels: readonly ModelDefinition[] = [msGarch];
