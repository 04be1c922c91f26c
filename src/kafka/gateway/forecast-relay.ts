import type { Envelope } from "../../protocol/messages.js";
import type { InstrumentProfile } from "../../protocol/profile.js";
import type { Link } from "../client/link.js";
import { groupOffsets, offsetAt } from "../client/offsets.js";
import { readPartition } from "../client/reader.js";
import { type Context, relayed } from "../context.js";
import { type Bookmark, latestBookmark, SUMMARY_PERIOD, type SummaryEntry } from "../summary.js";
import { outputTopic } from "../topics.js";
import { envelopesOf, follow, isMessage, parseJson, tailOf } from "./messages.js";

/** How far back to look for forecasts when there is no summary. */
const TAIL = 10_000;
const CHECKS_PER_SUMMARY = 3;

/** Serves the instruments of one partition that some other process works on. */
export class ForecastRelay {
  caughtUp = false;
  profiles = new Map<string, InstrumentProfile>();
  private readonly forecastLink: Link;
  private readonly summaryLink: Link;
  private readonly cursor = { offset: 0 };
  private bookmark: Bookmark | undefined;

  constructor(
    private readonly context: Context,
    private readonly partition: number,
  ) {
    this.forecastLink = context.cluster.link();
    this.summaryLink = context.cluster.link();
    this.run().catch((error) => this.forecastLink.signal.aborted || context.fail(error));
  }

  stop(): void {
    this.forecastLink.close();
    this.summaryLink.close();
  }

  /** Clients get only the latest of the forecasts that were made before now. */
  private async run(): Promise<void> {
    const { context, forecastLink: link } = this;
    const source = { topic: outputTopic(context.settings, "forecasts"), partition: this.partition };
    const latest = new Map((await this.readNewSummary()).map((envelope) => [envelope.message.symbol, envelope]));
    const tail = await tailOf(link, source, TAIL);
    const from = Math.max(this.bookmark?.forecasts ?? tail.from, await offsetAt(link, source, "start"));
    for await (const { records } of readPartition(link, source, { from, until: tail.until })) {
      for (const envelope of envelopesOf(records)) latest.set(envelope.message.symbol, envelope);
    }
    context.publish(relayed([...latest.values()], { recalled: true }));
    this.cursor.offset = tail.until;
    this.caughtUp = true;
    await Promise.all([follow(context, link, source, this.cursor), this.watchSummaries()]);
  }

  private async watchSummaries(): Promise<void> {
    const { settings, publish } = this.context;
    for (;;) {
      await this.summaryLink.pause((SUMMARY_PERIOD * settings.commitInterval) / CHECKS_PER_SUMMARY);
      const forecasts = await this.readNewSummary();
      // An instrument primed from history is in no other topic. But a summary must not overtake the forecasts.
      const covered = this.cursor.offset >= (this.bookmark?.forecasts ?? 0);
      if (covered && forecasts.length > 0) publish(relayed(forecasts, { recalled: true }));
    }
  }

  /** Takes its profiles and returns its forecasts; none if there is no newer summary. */
  private async readNewSummary(): Promise<Envelope[]> {
    const { summaryLink: link, partition } = this;
    const { settings } = this.context;
    const bookmark = latestBookmark(await groupOffsets(link, settings.group, partition));
    if (!bookmark || bookmark.until === this.bookmark?.until) return [];
    const source = { topic: outputTopic(settings, "state"), partition };
    const until = Math.min(bookmark.until, await offsetAt(link, source, "end"));
    const forecasts: Envelope[] = [];
    const profiles = new Map<string, InstrumentProfile>();
    for await (const { records } of readPartition(link, source, { from: bookmark.from, until })) {
      for (const { value } of records) {
        const { forecast, profile } = parseJson<SummaryEntry>(String(value)) ?? {};
        if (!isMessage(forecast)) continue;
        forecasts.push({ message: forecast, json: JSON.stringify(forecast) });
        if (profile) profiles.set(forecast.symbol, profile);
      }
    }
    [this.bookmark, this.profiles] = [bookmark, profiles];
    return forecasts;
  }
}
