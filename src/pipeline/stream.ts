import { mergeMap, type Observable } from "rxjs";
import { type EngineConfig, engineSettings } from "../engine/settings.js";
import type { Message } from "../protocol/messages.js";
import type { Rejection, Tick } from "../protocol/ticks.js";
import { createPipeline } from "./pipeline.js";
import { RefitPool } from "./refit-pool.js";
import type { Outcome, StateRecord } from "./types.js";

export interface Published {
  readonly messages: readonly Message[];
  readonly rejections: readonly Rejection[];
}

/** The live engine inside a program of your own. */
export interface TickStream {
  readonly messages$: Observable<Message>;
  /** Await each call before the next: that is the backpressure. */
  push(ticks: readonly Tick[]): Promise<Published>;
  /** The whole state, for `createStream`. Call it between pushes. */
  save(): StateRecord[];
  /** Stops the refit workers. */
  close(): Promise<void>;
}

const messagesOf = ({ envelopes }: Outcome) => envelopes.map(({ message }) => message);

/** `config` is the engine's part of the configuration file. `saved` carries on from an earlier stream. */
export function createStream(config: EngineConfig = {}, saved: readonly StateRecord[] = []): TickStream {
  const settings = engineSettings(config);
  const refits = new RefitPool();
  const pipeline = createPipeline({ settings, refits });
  const records = new Map(saved.map((record) => [record.key, record]));
  try {
    pipeline.restore(saved);
  } catch (error) {
    void refits.close();
    throw error;
  }
  return {
    messages$: pipeline.outcomes$.pipe(mergeMap(messagesOf)),
    async push(ticks) {
      const outcome = await pipeline.push({ ticks, rejections: [] });
      return { messages: messagesOf(outcome), rejections: outcome.rejections };
    },
    save() {
      for (const record of pipeline.checkpoint()) {
        if (record.value) records.set(record.key, record);
        else records.delete(record.key);
      }
      return [...records.values()];
    },
    close() {
      pipeline.close();
      return refits.close();
    },
  };
}
