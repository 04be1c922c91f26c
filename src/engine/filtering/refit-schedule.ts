import type { RefitOutcome } from "../../protocol/profile.js";
import type { Archive } from "../archive.js";
import { hashText } from "../hash.js";
import type { Output } from "../output.js";
import type { InstrumentSettings } from "../settings.js";
import { History } from "./history.js";
import type { Member } from "./members.js";
import type { RefitRecipe, RefitRequest } from "./refit.js";

/** Observations before the first refit, to which each symbol adds its own stagger. */
const FIRST_REFIT = 200;
/** A refit takes effect this share of the way to the next, however soon it finishes. */
const DELAY = 1 / 8;
const IDLE = Infinity;

/**
 * Refits the filters that share one input. A refit starts and takes effect at fixed counts of observations, so that
 * thread timing and restarts cannot change the output.
 */
export class RefitSchedule {
  readonly history = new History();
  /** The count at which the schedule next needs attention. */
  private wakeAt: number;
  /** Where the window of the refit in progress ends. */
  private startedAt = IDLE;
  private requests: Map<RefitRecipe, RefitRequest> | undefined;

  constructor(
    private readonly symbol: string,
    private readonly members: readonly Member[],
    private readonly settings: InstrumentSettings["refit"],
    private readonly seed: string,
  ) {
    this.wakeAt = FIRST_REFIT + (hashText(symbol) % Math.min(settings.every, FIRST_REFIT));
  }

  /** Also true after a restore, which loses the requests in progress. */
  get needsAttention(): boolean {
    return this.history.count >= this.wakeAt || (this.startedAt !== IDLE && !this.requests);
  }

  /** Starts or adopts what is due. Returns a request whose result it needs first, if there is one. */
  attend(time: number, output: Output): RefitRequest | undefined {
    const { history, settings } = this;
    if (this.startedAt === IDLE) {
      this.startedAt = this.wakeAt;
      this.wakeAt += Math.ceil(DELAY * settings.every);
      history.keepFrom(this.startedAt - settings.window);
    }
    this.requests ??= this.request(output);
    if (history.count < this.wakeAt) return undefined;
    const unfinished = [...this.requests.values()].find(({ result }) => !result);
    if (unfinished) return unfinished;

    for (const [recipe, request] of this.requests) this.adopt(recipe, request, time, output);
    this.wakeAt = Math.max(this.startedAt + settings.every, history.count + 1);
    this.startedAt = IDLE;
    this.requests = undefined;
    return undefined;
  }

  persist(archive: Archive): void {
    this.wakeAt = archive.number(this.wakeAt);
    this.startedAt = archive.number(this.startedAt);
    this.history.persist(archive);
  }

  private request(output: Output): Map<RefitRecipe, RefitRequest> {
    const requests = new Map<RefitRecipe, RefitRequest>();
    for (const { recipe, filter } of this.members) {
      if (!recipe || requests.has(recipe)) continue;
      const observations = this.history.window(this.startedAt, this.settings.window);
      const start = Object.keys(filter.params).length > 0 ? filter.params : undefined;
      requests.set(recipe, { job: { ...recipe, observations, start, seed: `${this.seed}:${this.startedAt}` } });
    }
    output.refitRequests.push(...requests.values());
    return requests;
  }

  private adopt(recipe: RefitRecipe, { result }: RefitRequest, time: number, output: Output): void {
    if (!result) return;
    const { params, ...report } = result;
    const served = this.members.filter((member) => member.recipe === recipe);
    for (const member of served) {
      if (params) member.filter.adopt?.(params);
      member.lastRefit = { time, outcome: report.outcome };
    }
    output.refits.push({ symbol: this.symbol, filter: served[0].name, ...report });
  }
}

const OUTCOMES: readonly RefitOutcome[] = ["adopted", "failed", "refused"];

export function persistLastRefit(archive: Archive, member: Member): void {
  const time = archive.number(member.lastRefit?.time ?? 0);
  const outcome = OUTCOMES[archive.number(member.lastRefit ? OUTCOMES.indexOf(member.lastRefit.outcome) : -1)];
  member.lastRefit = outcome && { time, outcome };
}
