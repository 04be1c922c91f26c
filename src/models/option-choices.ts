import type { ModelOptions } from "./model.js";

/** The values that each named option can take, for whatever reads options from text. */
export const OPTION_CHOICES = {
  dist: ["normal", "t", "ged"],
  mean: ["zero", "constant", "ar", "arma", "in-mean-volatility", "in-mean-variance", "in-mean-log"],
  driver: ["compound-poisson", "variance-gamma"],
  scheme: ["exact", "mixed", "euler"],
} as const satisfies { [Name in keyof ModelOptions]: readonly ModelOptions[Name][] };
