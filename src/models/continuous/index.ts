import type { ModelDefinition } from "../model.js";
import { continuousOptions } from "./continuous-model.js";
import { Cogarch, PowerCogarch } from "./first-order.js";

const COGARCH_NAMES = ["beta", "eta", "phi"];

export const continuousModels: readonly ModelDefinition[] = [
  {
    name: "cogarch",
    summary: "continuous-time GARCH(p,q) driven by a Lévy process, for irregular times",
    create: (options) => new Cogarch("cogarch", continuousOptions("cogarch", options, 1), COGARCH_NAMES),
  },
  {
    name: "gjr-cogarch",
    summary: "COGARCH(1,1) in which falls raise the variance more than rises",
    create: (options) =>
      new Cogarch("gjr-cogarch", continuousOptions("gjr-cogarch", options, 1), [...COGARCH_NAMES, "gamma"]),
  },
  {
    name: "aparch-cogarch",
    summary: "asymmetric COGARCH(1,1) in a free power of the volatility",
    create(options) {
      const names = [...COGARCH_NAMES, "gamma", "delta"];
      return new PowerCogarch("aparch-cogarch", continuousOptions("aparch-cogarch", options, 1), names);
    },
  },
];
