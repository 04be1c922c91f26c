import type { ModelDefinition } from "../model.js";
import { continuousOptions } from "./continuous-model.js";
import { Ecogarch } from "./ecogarch.js";
import { Cogarch, PowerCogarch } from "./first-order.js";
import { HigherOrderCogarch } from "./higher-order.js";

const COGARCH_NAMES = ["beta", "eta", "phi"];

export const continuousModels: readonly ModelDefinition[] = [
  {
    name: "cogarch",
    summary: "continuous-time GARCH(p,q) driven by a Lévy process, for irregular times",
    create(given) {
      const options = continuousOptions("cogarch", given);
      return options.q === 1 ? new Cogarch("cogarch", options, COGARCH_NAMES) : new HigherOrderCogarch(options);
    },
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
  {
    name: "ecogarch",
    summary: "exponential COGARCH(p,q): the log variance follows the sign and size of jumps",
    create: (options) => new Ecogarch(continuousOptions("ecogarch", options)),
  },
];
