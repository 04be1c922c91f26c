/** Reading back what workers have committed. */
import type { Envelope, Message } from "../protocol/messages.js";
import type { InstrumentProfile } from "../protocol/profile.js";
import type { KafkaRecord } from "./client/batch-reader.js";
import type { Link } from "./client/link.js";
import { offsetAt } from "./client/offsets.js";
import { readPartition } from "./client/reader.js";
import type { TopicPartition } from "./client/routes.js";
import type { KafkaSettings } from "./settings.js";
import type { Bookmark, SummaryEntry } from "./summary.js";
import { outputTopic } from "./topics.js";

/** How many offsets to look back where no summary says how far is enough. */
const TAIL = 10_000;

/** Checks what the server relies on, which is enough to tell a worker's message from a stray one. */
function isMessage(message: Message | undefined): message is Message {
  if (typeof message?.id !== "string" || typeof message.symbol !== "string") return false;
  if (!Number.isFinite(message.time)) return false;
  if (message.type !== "forecast") return message.type === "alert";
  return Boolean(
    message.spot && message.realized && Array.isArray(message.horizons) && message.horizons.every(Boolean),
  );
}

function parseJson<Value>(text: string): Value | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}

export function envelopesOf(records: readonly Pick<KafkaRecord, "value">[]): Envelope[] {
  return records.flatMap(({ value }) => {
    const json = String(value);
    const message = parseJson<Message>(json);
    return isMessage(message) ? { message, json } : [];
  });
}

/** The offsets from `wanted`, or else of the last stretch, to the end of what is committed. */
export async function tailOf(link: Link, source: TopicPartition, wanted?: number) {
  const until = await offsetAt(link, source, "committed");
  return { from: Math.max(await offsetAt(link, source, "start"), wanted ?? until - TAIL), until };
}

export interface Summary {
  readonly forecasts: Envelope[];
  readonly profiles: Map<string, InstrumentProfile>;
}

export async function readSummary(link: Link, settings: KafkaSettings, partition: number, bookmark?: Bookmark) {
  const summary: Summary = { forecasts: [], profiles: new Map() };
  if (!bookmark) return summary;
  const source = { topic: outputTopic(settings, "state"), partition };
  const until = Math.min(bookmark.until, await offsetAt(link, source, "end"));
  for await (const { records } of readPartition(link, source, { from: bookmark.from, until })) {
    for (const { value } of records) {
      const { forecast, profile } = parseJson<SummaryEntry>(String(value)) ?? {};
      if (!isMessage(forecast)) continue;
      summary.forecasts.push({ message: forecast, json: JSON.stringify(forecast) });
      if (profile) summary.profiles.set(forecast.symbol, profile);
    }
  }
  return summary;
}

/** The summary, brought up to date from the forecast topic as far as the offset `until`. */
export async function readLatest(link: Link, settings: KafkaSettings, partition: number, bookmark?: Bookmark) {
  const { forecasts, profiles } = await readSummary(link, settings, partition, bookmark);
  const latest = new Map(forecasts.map((envelope) => [envelope.message.symbol, envelope]));
  const source = { topic: outputTopic(settings, "forecasts"), partition };
  const tail = await tailOf(link, source, bookmark?.forecasts);
  // Most are superseded, so they are sifted by key before any is parsed.
  const byKey = new Map<string, Pick<KafkaRecord, "value">>();
  for await (const { records } of readPartition(link, source, tail)) {
    for (const { key, value } of records) byKey.set(String(key), { value: value && Buffer.from(value) });
  }
  for (const envelope of envelopesOf([...byKey.values()])) latest.set(envelope.message.symbol, envelope);
  return { latest, profiles, until: tail.until };
}
