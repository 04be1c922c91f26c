import type { HorizonForecast, InstrumentProfile } from "../../client/index.js";
import type { FilterProfile } from "../../protocol/profile.js";
import { annualizer } from "../charts/outcomes.js";
import { byId } from "../dom.js";
import { formatHorizon, formatNumber, formatPercent, formatTime, MISSING } from "../format.js";
import { fillTable, type TableColumn } from "./table.js";

function describeParameters({ model, params, ess }: FilterProfile): string {
  const pairs = Object.entries(params).map(([name, value]) => `${name}\u00a0${formatNumber(value)}`);
  if (ess !== undefined) pairs.push(`ESS\u00a0${formatPercent(ess)}`);
  return [model, ...pairs].join(" · ");
}

const describeRefit = ({ lastRefit }: FilterProfile) =>
  lastRefit ? `${lastRefit.outcome} ${formatTime(lastRefit.time)}` : "";

export function renderFilters(horizons: readonly HorizonForecast[], profile: InstrumentProfile | undefined): void {
  // Without a profile, the forecasts still name their filters.
  const filters =
    profile?.filters ?? Object.keys(horizons[0].models).map((name) => ({ name, model: MISSING, params: {} }));
  const columns: TableColumn<FilterProfile>[] = [
    { label: "Filter", className: "words", text: ({ name }) => name },
    ...horizons.map((horizon) => ({
      label: formatHorizon(horizon),
      hint: "The filter's own forecast, annualised",
      text: ({ name }: FilterProfile) => formatPercent(annualizer(horizon)(horizon.models[name])),
    })),
    { label: "Model and parameters", className: "prose", text: describeParameters },
    { label: "Last refit", className: "refit", text: describeRefit },
  ];
  fillTable(byId("filters"), columns, filters);
}
