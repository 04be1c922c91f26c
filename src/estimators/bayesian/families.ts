import type { Model } from "../../models/model.js";
import { UsageError } from "../../protocol/errors.js";
import { cogarchFamily } from "./cogarch-family.js";
import type { Family } from "./family.js";
import { garchFamily, gjrFamily } from "./garch-family.js";

export const families: readonly Family[] = [garchFamily, gjrFamily, cogarchFamily];

export function familyOf(model: Model): Family {
  const found = families.find((family) => family.suits(model));
  if (!found) throw new UsageError(`no Bayesian method suits ${model.name} as given`);
  return found;
}
