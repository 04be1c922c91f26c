import type { ModelDefinition } from "../model.js";
import { continuousOptions, positive } from "./continuous-model.js";
import { Ecogarch } from "./ecogarch.js";
import { Cogarch, PowerCogarch } from "./first-order.js";
import { HigherOrderCogarch } from "./higher-order.js";

const COGARCH_RANGES = ["beta", "eta", "phi"].map(positive);
const GJR_RANGES = [...COGARCH_RANGES, { name: "gamma", lowest: -1, highest: 1, open: true }];
const APARCH_RANGES = [...GJR_RANGES, positive("delta")];

export const continuousModels: readonly ModelDefinition[] = [
  {
    name: "cogarch",
    summary: "continuous-time GARCH(p,q) driven by a Lévy process, for irregular times",
    create(given) {
      const options = continuousOptions("cogarch", given);
      return options.q === 1 ? new Cogarch("cogarch", options, COGARCH_RANGES) : new HigherOrderCogarch(options);
    },
  },
  {
    name: "gjr-cogarch",
    summary: "COGARCH(1,1) in which falls raise the variance more than rises",
    create: (options) => new Cogarch("gjr-cogarch", continuousOptions("gjr-cogarch", options, 1), GJR_RANGES),
  },
  {
    name: "aparch-cogarch",
    summary: "asymmetric COGARCH(1,1) in a free power of the volatility",
    create: (options) =>
      new PowerCogarch("aparch-cogarch", continuousOptions("aparch-cogarch", options, 1), APARCH_RANGES),
  },
  {
    name: "ecogarch",
    summary: "exponential COGARCH(p,q): the log variance follows the sign and size of jumps",
    create: (options) => new Ecogarch(continuousOptions("ecogarch", options)),
  },
];
