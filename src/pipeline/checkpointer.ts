import type { Engine } from "../engine/engine.js";
import type { Instrument } from "../engine/instrument.js";
import { InputError } from "../protocol/errors.js";
import { decodeRecord, encodeRecord } from "./record-format.js";
import type { StateRecord } from "./types.js";

/** What the store holds for one symbol. */
interface Saved {
  instrument: Instrument | undefined;
  lastSeen: number;
  /** History chunks by name. One that is no longer needed has no array. */
  chunks: Map<string, Float32Array | undefined>;
}

const keyOf = (piece: string, symbol: string) => `${piece}:${symbol}`;
const KEY = /^(live|models|(?:ir)?regular-\d+):(.+)$/s;
const SYMBOLS_NAMED = 3;

/**
 * Cuts the engine's state into records by how often it changes: `live` with every tick, `models` once a sample, and
 * each chunk of refit history never.
 */
export class Checkpointer {
  private readonly saved = new Map<string, Saved>();

  constructor(private readonly engine: Engine) {}

  changes(): StateRecord[] {
    const records: StateRecord[] = [];
    for (const [symbol, instrument] of this.engine.instruments) {
      const saved = this.saved.get(symbol) ?? this.track(symbol);
      if (saved.instrument !== instrument || saved.lastSeen !== instrument.lastSeen)
        this.save(instrument, saved, records);
    }
    if (this.saved.size === this.engine.instruments.size) return records;
    for (const [symbol, { chunks }] of this.saved) {
      if (this.engine.instruments.has(symbol)) continue;
      for (const piece of ["live", "models", ...chunks.keys()])
        records.push({ key: keyOf(piece, symbol), value: null });
      this.saved.delete(symbol);
    }
    return records;
  }

  /** Returns a line for each part that the settings call for and the records lacked. */
  restore(records: Iterable<StateRecord>): string[] {
    const rebuilt = new Map<string, string[]>();
    for (const [symbol, pieces] of groupBySymbol(records)) {
      for (const part of this.restoreInstrument(symbol, pieces)) {
        if (!rebuilt.has(part)) rebuilt.set(part, []);
        rebuilt.get(part)?.push(symbol);
      }
    }
    return [...rebuilt].map(([part, symbols]) => {
      const others = symbols.length > SYMBOLS_NAMED ? ` and ${symbols.length - SYMBOLS_NAMED} more` : "";
      return `${part} started afresh for ${symbols.slice(0, SYMBOLS_NAMED).join(", ")}${others}`;
    });
  }

  private track(symbol: string): Saved {
    const saved: Saved = { instrument: undefined, lastSeen: 0, chunks: new Map() };
    this.saved.set(symbol, saved);
    return saved;
  }

  private save(instrument: Instrument, saved: Saved, records: StateRecord[]): void {
    const { symbol, tracker, lastSeen } = instrument;
    const write = (piece: string, value: Uint8Array | null) => records.push({ key: keyOf(piece, symbol), value });
    saved.instrument = instrument;
    saved.lastSeen = lastSeen;
    write(
      "live",
      encodeRecord((archive) => instrument.persistLive(archive)),
    );
    if (!tracker.forecaster.changed) return;
    tracker.forecaster.changed = false;
    write(
      "models",
      encodeRecord((archive) => tracker.persistModels(archive)),
    );

    const chunks = new Map(tracker.forecaster.bank.historyChunks());
    for (const name of saved.chunks.keys()) if (!chunks.has(name)) write(name, null);
    for (const [name, chunk] of chunks) {
      if (saved.chunks.get(name) !== chunk)
        write(
          name,
          encodeRecord((archive) => archive.array(chunk)),
        );
    }
    saved.chunks = chunks;
  }

  private restoreInstrument(symbol: string, pieces: Map<string, Uint8Array>): string[] {
    const instrument = this.engine.create(symbol);
    const { tracker } = instrument;
    const read = (piece: string, persist: Parameters<typeof decodeRecord>[2]) => {
      decodeRecord(keyOf(piece, symbol), pieces.get(piece), persist);
      pieces.delete(piece);
    };
    let rebuilt: string[] = [];
    read("models", (archive) => {
      rebuilt = tracker.persistModels(archive);
    });
    read("live", (archive) => instrument.persistLive(archive));
    const chunks: Saved["chunks"] = new Map();
    for (const [name, chunk] of tracker.forecaster.bank.historyChunks()) {
      read(name, (archive) => archive.array(chunk));
      chunks.set(name, chunk);
    }
    for (const unused of pieces.keys()) chunks.set(unused, undefined);
    this.saved.set(symbol, { instrument, lastSeen: instrument.lastSeen, chunks });
    return rebuilt;
  }
}

function groupBySymbol(records: Iterable<StateRecord>): Map<string, Map<string, Uint8Array>> {
  const bySymbol = new Map<string, Map<string, Uint8Array>>();
  for (const { key, value } of records) {
    const [, piece, symbol] = KEY.exec(key) ?? [];
    if (!piece) {
      const cause = "it is corrupt, or from a newer tickvol";
      throw new InputError(
        `the saved state cannot be used: record ${JSON.stringify(key)} is of no known kind; ${cause}`,
      );
    }
    const pieces = bySymbol.get(symbol) ?? new Map<string, Uint8Array>();
    if (value) pieces.set(piece, value);
    else pieces.delete(piece);
    if (pieces.size > 0) bySymbol.set(symbol, pieces);
    else bySymbol.delete(symbol);
  }
  return bySymbol;
}
