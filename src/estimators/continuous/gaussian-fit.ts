import type { Params } from "../../models/model.js";
import type { Estimate } from "../estimator.js";
import { combine, differentiateColumn } from "./columns.js";
import { gaussianGradient, gaussianInformation, gaussianLogLikelihood, gaussianScoreVariance } from "./gaussian.js";
import type { UnitSeries } from "./observations.js";
import type { Minimum, Point, Score, ScoredLoss } from "./scoring.js";
import { namesOnBound, type SearchSpace, sandwichErrors, search, slopesAt } from "./search-space.js";

export interface Sensitivity {
  readonly variances: Float64Array;
  readonly slopes: readonly Float64Array[];
}

/** Gives the variance of each return. The next call may overwrite the arrays of the last. */
export interface VarianceFilter {
  filter(params: Params): Float64Array;
  /** With the exact derivatives in each of `params`, in their order. Differences are taken where this is absent. */
  differentiate?(params: Params): Sensitivity;
}

/** The maximum of a Gaussian likelihood whose variances come from a filter. */
export class GaussianFit implements ScoredLoss {
  private readonly minimum: Minimum;
  private readonly slopes: Float64Array[];

  /** `start` is in the user's units, as is all that comes out. */
  constructor(
    readonly series: UnitSeries,
    private readonly source: VarianceFilter,
    private readonly space: SearchSpace,
    start?: Params,
  ) {
    this.slopes = space.axes.map(() => new Float64Array(series.returns.length));
    this.minimum = search(this, space, series.fromUser(start));
  }

  value(point: Point): number {
    return -gaussianLogLikelihood(this.series.returns, this.source.filter(this.space.toParams(point)));
  }

  score(point: Point): Score {
    const variances = this.differentiate(point);
    return {
      value: -gaussianLogLikelihood(this.series.returns, variances),
      gradient: gaussianGradient(this.series.returns, variances, this.slopes).map((slope) => -slope),
      information: gaussianInformation(variances, this.slopes),
    };
  }

  get logLikelihood(): number {
    return -this.minimum.value - this.series.returns.length * Math.log(this.series.returnScale);
  }

  estimate(inference: boolean): Estimate {
    const { series, space, logLikelihood } = this;
    const { point, converged, iterations } = this.minimum;
    const toParams = (at: Point) => series.toUser(space.toParams(at));
    const estimate = { params: toParams(point), converged, onBound: namesOnBound(space, point), logLikelihood };
    if (!inference) return estimate;
    const variances = this.differentiate(point);
    const standardErrors = sandwichErrors(space, point, toParams, {
      information: gaussianInformation(variances, this.slopes),
      scoreVariance: gaussianScoreVariance(series.returns, variances, this.slopes),
    });
    return { ...estimate, standardErrors, columns: series.columns(variances), details: { iterations } };
  }

  /** Gives the variances, and leaves their derivatives along each axis in `slopes`. */
  private differentiate(point: Point): Float64Array {
    const { source, space } = this;
    const exact = source.differentiate?.(space.toParams(point));
    if (exact) {
      const jacobian = slopesAt((at) => Object.values(space.toParams(at)), point);
      for (const [axis, slope] of this.slopes.entries()) combine(slope, exact.slopes, jacobian[axis]);
      return exact.variances;
    }
    return differentiateColumn((at) => source.filter(space.toParams(at)), point, this.slopes);
  }
}
