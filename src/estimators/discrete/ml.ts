import { DiscreteModel } from "../../models/discrete/discrete-model.js";
import { augmented, EMBEDDINGS } from "../../models/discrete/families/augmented.js";
import { garch } from "../../models/discrete/families/quadratic.js";
import type { Family } from "../../models/discrete/family.js";
import { createDiscreteModel, families } from "../../models/discrete/index.js";
import { meanNames } from "../../models/discrete/mean.js";
import type { Params, ReturnSeries } from "../../models/model.js";
import type { Estimate, Estimator, FitOptions } from "../estimator.js";
import { choiceSetting, readSettings } from "../settings.js";
import { cautions, collapsedOnZeros } from "./cautions.js";
import { type Inference, infer } from "./inference.js";
import { Likelihood, LOG_PRESAMPLE, PRESAMPLES } from "./likelihood.js";
import { maximize } from "./maximize.js";
import { SearchSpace } from "./search-space.js";
import { StandardizedSeries } from "./standardize.js";
import { startingValues } from "./starts.js";
import { createSurface } from "./surface.js";

export const ML_SETTINGS = { presample: choiceSetting("the variance before the first return", PRESAMPLES) };

type Report = (params: Params) => Params;

/** A maximum, in the units of the standardised series. */
interface Summit {
  readonly params: Params;
  readonly converged: boolean;
  readonly onBound: readonly string[];
  readonly iterations: number;
  errors(report: Report): Inference;
}

const pick = (params: Params, names: readonly string[]) =>
  Object.fromEntries(names.map((name) => [name, params[name]]));

function findSummit(likelihood: Likelihood, warmStart?: Params): Summit {
  const { model, data, length } = likelihood;
  const meanParameters = meanNames(model.options);
  const meanFit = model.family.singularAtZero && meanParameters.length > 0 ? summitOf(garch, likelihood) : undefined;
  const space = new SearchSpace(likelihood, meanFit && pick(meanFit.params, meanParameters));
  const surface = createSurface(likelihood, space);
  const cold = model.family === augmented ? nestedFits(likelihood) : startingValues(model, data.leastSquares);
  const { point, converged, iterations } = maximize(surface, space, warmStart ? [warmStart, ...cold] : cold, length);
  return {
    params: space.toParams(point),
    converged: converged && meanFit?.converged !== false,
    onBound: space.touched(point),
    iterations,
    errors(report) {
      const own = infer(surface, space, point, report, meanParameters);
      if (!meanFit || !own.standardErrors) return own;
      const ofMean = meanFit.errors((params) =>
        pick(data.toOriginal({ ...space.toParams(point), ...pick(params, meanParameters) }), meanParameters),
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

/** `derive` turns the fitted parameters into those to be reported, and the standard errors follow it. */
export function maximumLikelihood(
  model: DiscreteModel,
  series: ReturnSeries,
  { start, settings, inference = true }: FitOptions,
  derive: Report = (params) => params,
): Estimate {
  const data = new StandardizedSeries(model, series);
  const likelihood = new Likelihood(model, data, readSettings(ML_SETTINGS, settings).presample);
  const { params, converged, onBound, iterations, errors } = findSummit(likelihood, start && data.toStandard(start));
  const report: Report = (found) => derive(data.toOriginal(pick(found, model.parameterNames)));
  const fittedPresample = likelihood.presample === "fitted";
  const estimate = {
    params: report(params),
    converged: converged && !collapsedOnZeros(model, params, series),
    onBound,
    freeParameters: model.parameterNames.length + Number(fittedPresample) - Number(model.family.integrated ?? false),
    ...likelihood.report(params),
  };
  if (!inference) return estimate;
  const { warnings = [], ...standardErrors } = errors(report);
  const presampleVariance = Math.exp(params[LOG_PRESAMPLE]) * data.scale ** 2;
  return {
    ...estimate,
    ...standardErrors,
    warnings: [...warnings, ...cautions(series)],
    details: { iterations, ...(fittedPresample && { presampleVariance }) },
  };
}

export const ml: Estimator = {
  method: "ml",
  summary: "maximum likelihood, with Hessian and sandwich standard errors",
  settings: ML_SETTINGS,
  suits: (model) => model instanceof DiscreteModel,
  estimate: (model, series, options) => maximumLikelihood(model as DiscreteModel, series, options),
};
