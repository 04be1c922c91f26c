import type { Model, Params } from "../model.js";
import { Cogarch } from "./first-order.js";
import { HigherOrderCogarch } from "./higher-order.js";
import type { CogarchSystem } from "./system.js";

/** The moments of returns are known in closed form only without asymmetry. */
export function isSymmetricCogarch(model: Model): model is Cogarch | HigherOrderCogarch {
  return model instanceof HigherOrderCogarch || (model instanceof Cogarch && !model.equationNames.includes("gamma"));
}

/** A symmetric COGARCH of any order, in the form of order (p,q). */
export function systemOf(model: Model, params: Params): CogarchSystem {
  if (model instanceof HigherOrderCogarch) return model.system(params);
  return { floor: params.beta / params.eta, numerator: [params.phi], denominator: [params.eta] };
}
