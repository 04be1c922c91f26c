import type { FilterProfile } from "../../protocol/profile.js";
import { type Archive, type Persist, persistVector } from "../archive.js";
import type { Output } from "../output.js";
import type { Sample } from "../sampler.js";
import type { Subject } from "../subject.js";
import { createMembers, type Member } from "./members.js";
import type { RefitRequest } from "./refit.js";
import { persistLastRefit, RefitSchedule } from "./refit-schedule.js";

/** In samples. A return over less is mostly bid-ask bounce, so it joins the next. */
const SHORTEST_GAP = 0.5;
/** In samples: how long a filter's bias is remembered, and the weight of the belief that it has none. */
const BIAS_MEMORY = 2000;
const BIAS_PRIOR = 100;

/** An instrument's filters. They run on business time, in samples, and on returns divided by the slow level. */
export class FilterBank {
  readonly members: readonly Member[];
  private readonly schedules = new Map<Member["input"], RefitSchedule>();
  private carriedReturn = 0;
  private carriedGap = 0;

  constructor(
    { symbol, settings, seed }: Subject,
    private readonly interval: number,
  ) {
    this.members = createMembers(settings, interval, seed);
    for (const input of ["irregular", "regular"] as const) {
      const refitted = this.members.filter((member) => member.input === input && member.recipe);
      if (refitted.length > 0) this.schedules.set(input, new RefitSchedule(symbol, refitted, settings.refit, seed));
    }
  }

  get needsAttention(): boolean {
    for (const schedule of this.schedules.values()) if (schedule.needsAttention) return true;
    return false;
  }

  add({ logReturn, ticks, gap }: Sample, factor: number, level: number): void {
    const scaled = logReturn / Math.sqrt(level);
    for (const member of this.members) {
      member.expected = (1 - 1 / BIAS_MEMORY) * member.expected + member.filter.forecast(1);
      member.realized = (1 - 1 / BIAS_MEMORY) * member.realized + (scaled * scaled) / factor;
    }
    this.feed("regular", scaled / Math.sqrt(factor), 1);
    if (ticks === 0) return;
    this.carriedReturn += scaled;
    this.carriedGap += (factor * gap) / this.interval;
    if (this.carriedGap < SHORTEST_GAP * factor) return;
    this.feed("irregular", this.carriedReturn, this.carriedGap);
    this.carriedReturn = 0;
    this.carriedGap = 0;
  }

  /** Starts or adopts the refits that are due. Returns a request whose result it needs first, if there is one. */
  attend(time: number, output: Output): RefitRequest | undefined {
    for (const schedule of this.schedules.values()) {
      const awaited = schedule.needsAttention ? schedule.attend(time, output) : undefined;
      if (awaited) return awaited;
    }
    return undefined;
  }

  /**
   * A filter's mean variance over the next `samples`, as a multiple of the slow level. Its long-run bias is taken out:
   * with bounce, variance per unit of gap overstates what a sample holds.
   */
  ratio({ filter, input, expected, realized }: Member, samples: number, factor: number): number {
    const span = input === "irregular" ? factor * samples : samples;
    return ((filter.forecast(span) / span) * (realized + BIAS_PRIOR)) / (expected + BIAS_PRIOR);
  }

  band(): readonly [low: number, high: number] | undefined {
    return this.members.find(({ filter }) => filter.band)?.filter.band?.();
  }

  turbulence(): number | undefined {
    return this.members.map(({ filter }) => filter.turbulence?.()).find((value) => value !== undefined);
  }

  profile(): FilterProfile[] {
    return this.members.map(({ name, model, filter, lastRefit }) => ({
      name,
      model,
      params: filter.params,
      ...(lastRefit && { lastRefit }),
      ...(filter.ess && { ess: filter.ess() }),
    }));
  }

  historyChunks(): [string, Float32Array][] {
    return [...this.schedules].flatMap(([input, { history }]) =>
      history.fullChunks().map(([number, chunk]): [string, Float32Array] => [`${input}-${number}`, chunk]),
    );
  }

  parts(): [string, Persist][] {
    const parts: [string, Persist][] = [["carried return", (archive) => this.persistCarried(archive)]];
    for (const member of this.members) {
      parts.push([`filter ${member.name} (${member.variant})`, (archive) => persistMember(archive, member)]);
    }
    for (const [input, schedule] of this.schedules) {
      parts.push([`refit history (${input})`, (archive) => schedule.persist(archive)]);
    }
    return parts;
  }

  private feed(input: Member["input"], logReturn: number, gap: number): void {
    for (const member of this.members) if (member.input === input) member.filter.update(logReturn, gap);
    this.schedules.get(input)?.history.add(logReturn, gap);
  }

  private persistCarried(archive: Archive): void {
    this.carriedReturn = archive.number(this.carriedReturn);
    this.carriedGap = archive.number(this.carriedGap);
  }
}

function persistMember(archive: Archive, member: Member): void {
  const state = persistVector(archive, member.filter.save());
  if (archive.reading) member.filter.restore(state);
  member.expected = archive.number(member.expected);
  member.realized = archive.number(member.realized);
  persistLastRefit(archive, member);
}
