import type { SampleWatcher } from "./sample-watcher.js";
import type { InstrumentSettings } from "./settings.js";

/** What every part of one instrument is built from. */
export interface Subject {
  readonly symbol: string;
  readonly settings: InstrumentSettings;
  /** Of the instrument's own random stream. */
  readonly seed: string;
  readonly watcher?: SampleWatcher;
}
