import type { Outcome, Pipeline } from "../../pipeline/types.js";
import type { Link } from "../client/link.js";
import { readPartition, type Slice } from "../client/reader.js";
import type { TopicPartition } from "../client/routes.js";
import { type Context, relayed } from "../context.js";
import { SUMMARY_PERIOD } from "../summary.js";
import type { Layout } from "../topics.js";
import { backlogSlice } from "./backlog.js";
import { Committer } from "./committer.js";
import type { Intake } from "./intake.js";
import { Outbox } from "./outbox.js";
import { restore } from "./restore.js";
import { type History, Primer } from "./warmup.js";

/** With this much output waiting, reading stops until it is committed. */
const MAX_OUTBOX_BYTES = 16 * 2 ** 20;
/** Its multiples spread the partitions' commits and summaries evenly over time, however many there are. */
const GOLDEN_RATIO = 0.618034;

export interface WorkerContext extends Context {
  readonly intake: Intake;
  readonly history: History;
  layout(): Layout;
  createPipeline(): Pipeline;
}

/** Runs jobs one at a time. After one has failed, all later ones fail with it. */
function queue() {
  let last: Promise<unknown> = Promise.resolve();
  return <Result>(job: () => Result | Promise<Result>): Promise<Result> => {
    const result = last.then(job);
    last = result;
    return result;
  };
}

/** The links of a tenure. Closing `reading` drains it; closing both abandons it. */
export interface Links {
  readonly reading: Link;
  readonly writing: Link;
}

/** One spell of owning a partition: from fencing and restoring until it is given up, or a commit fails. */
export class Tenure {
  private readonly betweenBatches = queue();
  private readonly afterLastCommit = queue();
  private readonly primer: Primer;
  private packedOffset = -1;
  private summarisedOffset = -1;
  private summarisedRound = -1;

  private constructor(
    private readonly context: WorkerContext,
    private readonly links: Links,
    private readonly source: TopicPartition,
    private readonly pipeline: Pipeline,
    private readonly committer: Committer,
    private readonly outbox: Outbox,
    private offset: number,
  ) {
    this.primer = new Primer(context.history, pipeline, (outcome) => this.recall(outcome));
  }

  static async begin(context: WorkerContext, links: Links, partition: number, pipeline: Pipeline): Promise<Tenure> {
    const source = { topic: context.settings.topic, partition };
    const committer = await Committer.fenceOthers(context, links.writing, partition);
    const { state, offset, partitions, forecasts } = await restore(context, links.reading, partition, pipeline);
    const layout = context.layout();
    if (partitions) context.intake.notePartitions(partitions, layout.partitions);
    const outbox = new Outbox(source, pipeline, state, layout);
    const tenure = new Tenure(context, links, source, pipeline, committer, outbox, offset);
    tenure.recall(relayed(forecasts));
    await tenure.primer.primeExpected(partition, layout.partitions, links.reading.signal);
    // An empty partition commits nothing, so that an operator can still choose where it starts.
    if (pipeline.symbols().length === 0) tenure.packedOffset = tenure.summarisedOffset = offset;
    return tenure;
  }

  /** Resolves when it has drained. Commits go on beside the ticks, which wait only while state is encoded. */
  async run(): Promise<void> {
    await Promise.all([this.consume(), this.commitRegularly()]);
  }

  /** Serves forecasts that are no news, and are not written to the topics. */
  private recall({ envelopes, evicted }: Outcome): void {
    const forecasts = envelopes.filter(({ message }) => message.type === "forecast");
    this.outbox.remember(forecasts, evicted);
    this.context.publish({ ...relayed(forecasts, { recalled: true }), evicted });
  }

  private async consume(): Promise<void> {
    const { source, context } = this;
    const { reading } = this.links;
    const onReset = (wanted: number, start: number) => context.intake.noteReset(source.partition, wanted, start);
    const sliceSize = () => backlogSlice(this.outbox.instruments);
    const lag = context.metrics.lag.labels(source.topic, String(source.partition));
    try {
      for await (const slice of readPartition(reading, source, { from: this.offset, onReset, sliceSize })) {
        if (reading.signal.aborted) return;
        lag.set(Math.max(0, slice.end - slice.next));
        await this.betweenBatches(() => this.process(slice));
        if (this.outbox.size > MAX_OUTBOX_BYTES) await this.commit();
      }
    } catch (error) {
      if (!reading.signal.aborted) throw error;
    }
  }

  private async process({ records, next }: Slice): Promise<void> {
    if (records.length > 0) {
      const receivedAt = performance.now();
      const batch = this.context.intake.decode(records);
      await this.primer.primeFor(batch.ticks);
      const outcome = await this.pipeline.push(batch);
      this.context.publish({ ...outcome, receivedAt });
      this.outbox.add(outcome);
    }
    this.offset = next;
  }

  private async commitRegularly(): Promise<void> {
    const { commitInterval } = this.context.settings;
    const { reading } = this.links;
    const phase = this.source.partition * GOLDEN_RATIO * commitInterval;
    for (let last = false; !last; ) {
      const untilDue = commitInterval - ((performance.now() + phase) % commitInterval);
      // A timer can fire a hair early, which would make two commits of one.
      await reading.pause(Math.ceil(untilDue) + 1).catch(() => {});
      last = reading.signal.aborted;
      await this.commit(last);
    }
  }

  private commit(last = false): Promise<void> {
    return this.afterLastCommit(async () => {
      const parcel = await this.betweenBatches(() => this.pack(last));
      if (!parcel) return;
      const summary = parcel.latest && (await this.outbox.summarise(parcel.latest));
      await this.committer.commit(parcel, summary);
    });
  }

  /** Undefined if there is nothing new. */
  private pack(last: boolean) {
    const { offset, context } = this;
    const period = SUMMARY_PERIOD * context.settings.commitInterval;
    const round = Math.floor(performance.now() / period + this.source.partition * GOLDEN_RATIO);
    const due = last || round > this.summarisedRound;
    const withSummary = due && offset !== this.summarisedOffset;
    if (offset === this.packedOffset && !withSummary) return undefined;
    this.packedOffset = offset;
    if (withSummary) [this.summarisedOffset, this.summarisedRound] = [offset, round];
    return this.outbox.pack({ topic: this.source.topic, partitions: context.layout().partitions, offset }, withSummary);
  }
}
