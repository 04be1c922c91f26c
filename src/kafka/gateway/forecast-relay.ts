import type { InstrumentProfile } from "../../protocol/profile.js";
import type { Link } from "../client/link.js";
import { groupOffsets } from "../client/offsets.js";
import { readLatest, readSummary } from "../committed.js";
import { type Context, relayed } from "../context.js";
import { type Bookmark, latestBookmark, SUMMARY_PERIOD } from "../summary.js";
import { outputTopic } from "../topics.js";
import { follow } from "./follow.js";

const CHECKS_PER_SUMMARY = 3;

/** Serves the instruments of one partition that some other process works on. */
export class ForecastRelay {
  caughtUp = false;
  profiles = new Map<string, InstrumentProfile>();
  private readonly forecastLink: Link;
  private readonly summaryLink: Link;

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

  /** Of the forecasts that were made before now, clients get only the latest. */
  private async run(): Promise<void> {
    const { context, partition, forecastLink: link } = this;
    const bookmark = await this.findBookmark();
    const { latest, profiles, until } = await readLatest(link, context.settings, partition, bookmark);
    context.publish(relayed([...latest.values()], { recalled: true }));
    [this.profiles, this.caughtUp] = [profiles, true];
    const source = { topic: outputTopic(context.settings, "forecasts"), partition };
    const cursor = { offset: until };
    await Promise.all([follow(context, link, source, cursor), this.watchSummaries(bookmark, cursor)]);
  }

  private async findBookmark(): Promise<Bookmark | undefined> {
    return latestBookmark(await groupOffsets(this.summaryLink, this.context.settings.group, this.partition));
  }

  private async watchSummaries(first: Bookmark | undefined, cursor: { readonly offset: number }): Promise<void> {
    const { settings, publish } = this.context;
    for (let known = first; ; ) {
      await this.summaryLink.pause((SUMMARY_PERIOD * settings.commitInterval) / CHECKS_PER_SUMMARY);
      const bookmark = await this.findBookmark();
      if (!bookmark || bookmark.until === known?.until) continue;
      const { forecasts, profiles } = await readSummary(this.summaryLink, settings, this.partition, bookmark);
      [known, this.profiles] = [bookmark, profiles];
      // An instrument primed from history is in no other topic. But a summary must not overtake the forecasts.
      if (cursor.offset >= bookmark.forecasts) publish(relayed(forecasts, { recalled: true }));
    }
  }
}
