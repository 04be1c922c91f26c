import type { HorizonForecast, InstrumentProfile } from "../../client/index.js";
import { byId } from "../dom.js";
import { formatHorizon, formatMove, formatNumber, formatPercent } from "../format.js";
import { fillTable, type TableColumn } from "./table.js";

/** The lowest published quantile, by its key. */
function worstCase({ quantiles }: HorizonForecast): { key: string; label: string } {
  const [key] = Object.keys(quantiles).sort((first, second) => Number(first) - Number(second));
  return { key, label: `${formatNumber(100 * Number(key))}%` };
}

export function renderHorizons(horizons: readonly HorizonForecast[], profile: InstrumentProfile | undefined): void {
  const highest = Math.max(...horizons.map(({ annualized }) => annualized));
  const { key, label } = worstCase(horizons[0]);
  const accuracy = (horizon: HorizonForecast) => profile?.accuracy.find(({ seconds }) => seconds === horizon.seconds);
  const columns: TableColumn<HorizonForecast>[] = [
    {
      label: "Next",
      hint: "Open market time. A star means that it runs over a close.",
      className: "words",
      text: (horizon) => formatHorizon(horizon) + (horizon.crossesClose ? "*" : ""),
    },
    {
      label: "Volatility",
      hint: "Annualised",
      className: "bar",
      text: ({ annualized }) => formatPercent(annualized),
      bar: ({ annualized }) => annualized / highest || 0,
    },
    {
      label: "Move",
      hint: "One standard deviation of the return over the horizon",
      text: ({ moveVariance }) => `±${formatMove(Math.sqrt(moveVariance))}`,
    },
    { label: `VaR ${label}`, hint: "That quantile of the return", text: (row) => formatMove(row.quantiles[key]) },
    { label: "Shortfall", hint: "Mean return beyond it", text: (row) => formatMove(row.expectedShortfall[key]) },
    {
      label: "Breached",
      hint: "Share of recent moves outside the outermost quantiles",
      className: "optional",
      text: (horizon) => formatPercent(accuracy(horizon)?.breachRate),
    },
  ];
  fillTable(byId("horizons"), columns, horizons);
}
