import type { Batch, Rejection, Tick } from "../../protocol/ticks.js";

const BATCH_SIZE = 2000;

export interface NamedBatches {
  readonly file: string;
  readonly batches: AsyncGenerator<Batch>;
}

/** One file's place in the merge. It keeps a tick in hand beyond the next. */
class Cursor {
  /** When the next tick is due; infinite once there is none. */
  due = Number.POSITIVE_INFINITY;
  private ticks: readonly Tick[] = [];
  private position = 0;
  private previous = Number.NEGATIVE_INFINITY;
  private ended = false;

  constructor(private readonly source: NamedBatches) {}

  get needsFilling(): boolean {
    return !this.ended && this.ticks.length - this.position < 2;
  }

  /** Reads one more batch, and returns its rejections. */
  async fill(): Promise<Rejection[]> {
    const { file, batches } = this.source;
    const next = await batches.next();
    if (next.done) this.ended = true;
    else this.ticks = this.ticks.slice(this.position).concat(next.value.ticks.map((tick) => ({ ...tick, file })));
    if (!next.done) this.position = 0;
    this.schedule();
    return next.done ? [] : next.value.rejections.map((rejection) => ({ ...rejection, file }));
  }

  take(): Tick {
    const tick = this.ticks[this.position++];
    this.previous = tick.time;
    this.schedule();
    return tick;
  }

  /** By the median of a tick's time and its neighbours', so that one wild time does not hold up a whole file. */
  private schedule(): void {
    const own = this.ticks[this.position]?.time ?? Number.POSITIVE_INFINITY;
    const next = this.ticks[this.position + 1]?.time ?? Number.POSITIVE_INFINITY;
    this.due = Math.max(Math.min(this.previous, own), Math.min(Math.max(this.previous, own), next));
  }
}

/** Several files as one stream in order of time. Each keeps its own order, and ties go to the one named first. */
export async function* mergeByTime(sources: readonly NamedBatches[]): AsyncGenerator<Batch> {
  const cursors = sources.map((source) => new Cursor(source));
  let unfilled = cursors;
  let ticks: Tick[] = [];
  try {
    for (;;) {
      for (const cursor of unfilled) {
        while (cursor.needsFilling) {
          const rejections = await cursor.fill();
          if (ticks.length + rejections.length > 0) yield { ticks, rejections };
          ticks = [];
        }
      }
      const first = cursors.reduce((earliest, cursor) => (cursor.due < earliest.due ? cursor : earliest));
      if (first.due === Number.POSITIVE_INFINITY) break;
      // Files of successive days take long turns, so the others are not looked at again for every tick.
      const rival = cursors.reduce((due, cursor) => (cursor === first ? due : Math.min(due, cursor.due)), Infinity);
      do ticks.push(first.take());
      while (first.due < rival && !first.needsFilling);
      unfilled = [first];
      if (ticks.length < BATCH_SIZE) continue;
      yield { ticks, rejections: [] };
      ticks = [];
    }
    if (ticks.length > 0) yield { ticks, rejections: [] };
  } finally {
    await Promise.all(sources.map(({ batches }) => batches.return(undefined)));
  }
}
