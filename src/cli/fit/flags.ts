import type { SettingValues } from "../../estimators/settings.js";
import type { ModelOptions, Params } from "../../models/model.js";
import type { ReturnOptions } from "../../sources/return-series.js";

export interface FitFlags extends ModelOptions, ReturnOptions {
  readonly model: readonly string[];
  readonly method?: string;
  readonly set?: SettingValues;
  readonly start?: Params;
  readonly seed: string;
  readonly horizons?: readonly string[];
  readonly rankBy: "aic" | "bic";
  readonly json?: boolean;
  readonly writeSeries?: string;
  readonly writeDraws?: string;
}
