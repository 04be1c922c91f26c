import { SECOND } from "../../protocol/duration.js";
import type { RecordBatch } from "../client/batch-writer.js";
import type { Link } from "../client/link.js";
import { offsetAt } from "../client/offsets.js";
import { TransactionalProducer } from "../client/producer.js";
import type { Context } from "../context.js";
import type { Bookmark } from "../summary.js";
import { OUTPUTS, type Output, outputTopic } from "../topics.js";
import type { Parcel } from "./outbox.js";

/** Writes one partition's transactions. The first must carry a summary. */
export class Committer {
  private bookmark: Bookmark | undefined;

  private constructor(
    private readonly context: Context,
    private readonly link: Link,
    private readonly partition: number,
    private readonly producer: TransactionalProducer,
  ) {}

  /**
   * The transactional id belongs to the partition, not to the process. So whoever opened it last is the only one who
   * can commit, whatever the consumer group has told the others.
   */
  static async fenceOthers(context: Context, link: Link, partition: number): Promise<Committer> {
    const producer = await TransactionalProducer.open(link, `${context.settings.group}.partition-${partition}`);
    return new Committer(context, link, partition, producer);
  }

  async commit(parcel: Parcel, summary?: readonly RecordBatch[]): Promise<void> {
    const { commits, commitDuration, stateBytes } = this.context.metrics;
    const began = performance.now();
    try {
      await this.transact(parcel, summary);
    } catch (error) {
      commits.inc({ outcome: "failed" });
      throw error;
    }
    commits.inc({ outcome: "committed" });
    commitDuration.observe((performance.now() - began) / SECOND);
    stateBytes.inc(parcel.batches.state.reduce((sum, { length }) => sum + length, 0));
  }

  private target(output: Output) {
    return { topic: outputTopic(this.context.settings, output), partition: this.partition };
  }

  private async transact({ batches, offset }: Parcel, summary?: readonly RecordBatch[]): Promise<void> {
    const { producer, partition } = this;
    const { group, topic } = this.context.settings;
    const outputs = OUTPUTS.filter((output) => batches[output].length > 0);
    await producer.begin(outputs.map((output) => this.target(output)));
    for (const output of outputs) await producer.send(this.target(output), batches[output]);
    if (summary) {
      const [from, until] = await producer.send(this.target("state"), summary);
      this.bookmark = { from, until, forecasts: await offsetAt(this.link, this.target("forecasts"), "end") };
    }
    await producer.commit(group, { topic, partition, offset, metadata: JSON.stringify(this.bookmark) });
  }
}
