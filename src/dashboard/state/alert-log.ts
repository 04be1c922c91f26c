import type { Alert } from "../../client/index.js";

const KEPT_EPISODES = 2000;

/** An alert together with its end. */
export interface Episode {
  readonly alert: Alert;
  resolvedAt?: number;
}

/** A jump is over as soon as it is reported; the other kinds last until they are resolved. */
export const isFiring = ({ alert, resolvedAt }: Episode) => alert.kind !== "jump" && resolvedAt === undefined;

export class AlertLog {
  /** Newest first. */
  readonly episodes: Episode[] = [];

  take(alert: Alert): void {
    if (alert.state === "resolved") {
      const ended = this.episodes.find((episode) => episode.alert.id === alert.resolves);
      if (ended) ended.resolvedAt = alert.time;
      return;
    }
    const older = this.episodes.findIndex((episode) => episode.alert.time <= alert.time);
    this.episodes.splice(older < 0 ? this.episodes.length : older, 0, { alert });
    this.episodes.splice(KEPT_EPISODES);
  }

  of(symbol: string | undefined): Episode[] {
    return this.episodes.filter(({ alert }) => alert.symbol === symbol);
  }

  firingSymbols(): Set<string> {
    return new Set(this.episodes.filter(isFiring).map(({ alert }) => alert.symbol));
  }
}
