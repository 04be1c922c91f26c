import { augmented, EMBEDDINGS } from "../../models/discrete/families/augmented.js";
import { garch } from "../../models/discrete/families/quadratic.js";
import type { Family } from "../../models/discrete/family.js";
import { createDiscreteModel, families } from "../../models/discrete/index.js";
import { meanNames } from "../../models/discrete/mean.js";
import type { Params } from "../../models/model.js";
import { type Inference, infer } from "./inference.js";
import { Likelihood } from "./likelihood.js";
import { maximize } from "./maximize.js";
import { SearchSpace } from "./search-space.js";
import { startingValues } from "./starts.js";
import { createSurface } from "./surface.js";

export type Report = (params: Params) => Params;

/** A maximum, in the units of the standardised series. */
interface Summit {
  readonly params: Params;
  readonly converged: boolean;
  readonly onBound: readonly string[];
  readonly iterations: number;
  errors(report: Report): Inference;
}

export const pick = (params: Params, names: readonly string[]) =>
  Object.fromEntries(names.map((name) => [name, params[name]]));

export function findSummit(likelihood: Likelihood, warmStart?: Params): Summit {
  const { model, data, length } = likelihood;
  const meanParameters = meanNames(model.options);
  // Where no search can move the mean, it is held at that of a GARCH fit.
  const meanFit = model.family.singularAtZero && meanParameters.length > 0 ? summitOf(garch, likelihood) : undefined;
  const space = new SearchSpace(likelihood, meanFit && pick(meanFit.params, meanParameters));
  const surface = createSurface(likelihood, space);
  const cold = model.family === augmented ? nestedFits(likelihood) : startingValues(model, data.leastSquares);
  const { point, converged, iterations } = maximize(surface, space, warmStart ? [warmStart, ...cold] : cold, length);
  const params = space.toParams(point);
  return {
    params,
    converged: converged && meanFit?.converged !== false,
    onBound: space.touched(point),
    iterations,
    errors(report) {
      const own = infer(surface, space, point, report, meanParameters);
      if (!meanFit || !own.standardErrors) return own;
      const ofMean = meanFit.errors((moved) =>
        pick(report({ ...params, ...pick(moved, meanParameters) }), meanParameters),
      );
      return {
        standardErrors: { ...ofMean.standardErrors, ...own.standardErrors },
        robustStandardErrors: { ...ofMean.robustStandardErrors, ...own.robustStandardErrors },
      };
    },
  };
}

/** Of another family at order (1,1), with the same mean and law. */
function summitOf(family: Family, { model, data, presample }: Likelihood): Summit {
  return findSummit(new Likelihood(createDiscreteModel(family, { ...model.options, p: 1, q: 1 }), data, presample));
}

/** The augmented model has too many parameters to start blind. From these it does no worse than any model in it. */
function nestedFits(likelihood: Likelihood): Params[] {
  return families
    .filter(({ name }) => name in EMBEDDINGS)
    .map((family) => {
      const { params } = summitOf(family, likelihood);
      return { ...params, ...EMBEDDINGS[family.name](params, likelihood.model.innovation(params).absoluteMoment(1)) };
    });
}
