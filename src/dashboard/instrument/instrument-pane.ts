import type { InstrumentProfile } from "../../client/index.js";
import { byId, setMessage } from "../dom.js";
import { isFiring } from "../state/alert-log.js";
import type { Session } from "../state/session.js";
import { renderDailyPattern } from "./daily-pattern.js";
import { renderFilters } from "./filters.js";
import { renderHeadline } from "./headline.js";
import { HistoryCharts } from "./history-charts.js";
import { renderHorizons } from "./horizons.js";

function whyEmpty({ market, track }: Session): string {
  if (!market.listed) return "Loading.";
  return track ? `No forecast for “${track.symbol}” yet.` : "An instrument appears here with its first tick.";
}

/** All about the selected instrument. */
export class InstrumentPane {
  readonly #charts: HistoryCharts;
  #drawnFrom: readonly unknown[] = [];
  #pattern?: InstrumentProfile | null = null;

  constructor(changed: () => void) {
    this.#charts = new HistoryCharts(() => {
      this.invalidate();
      changed();
    });
  }

  /** Has the next `render` draw again even if the instrument has not changed. */
  invalidate(): void {
    this.#drawnFrom = [];
  }

  render(session: Session): void {
    const { track, market, alerts } = session;
    const quote = track && market.quotes.get(track.symbol);
    byId("instrument-body").hidden = !quote?.forecast;
    setMessage(byId("no-instrument"), quote?.forecast ? "" : whyEmpty(session));
    if (!track || !quote?.forecast) return;

    const episodes = alerts.of(track.symbol);
    const inputs = [quote, track.points, episodes.length, episodes.filter(isFiring).length];
    if (inputs.every((input, index) => input === this.#drawnFrom[index])) return;
    this.#drawnFrom = inputs;

    const { horizons } = quote.forecast;
    renderHeadline(quote, quote.forecast);
    renderHorizons(horizons, track.profile);
    renderFilters(horizons, track.profile);
    this.#charts.render(track, horizons, episodes);
    if (track.profile !== this.#pattern) renderDailyPattern(track.profile);
    this.#pattern = track.profile;
  }
}
