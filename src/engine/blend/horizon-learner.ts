import type { Archive, Persist } from "../archive.js";
import type { Sample } from "../sampler.js";
import { formatHorizon, type Horizon } from "../settings.js";
import { Blend } from "./blend.js";
import { FEATURES } from "./features.js";
import { MoveLaw } from "./move-law.js";

/** Lessons overlap, up to this many at a time. More would cost memory and teach little. */
const LESSONS = 6;
/** The columns of a lesson; its features follow. `LEFT` counts the samples to go, and is 0 in a free row. */
const [LEFT, STEPS, BASE, FORECAST, LOW, HIGH, REALIZED, MOVE, HEADER] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
const ACCURACY_MEMORY = 500;
/** QLIKE has no value when nothing was realised; this share of the forecast stands in. */
const REALIZED_FLOOR = 0.01;

/** Keeps the forecasts for one horizon until their outcome is known, and learns from each. */
export class HorizonLearner {
  readonly blend: Blend;
  readonly law: MoveLaw;
  private readonly lessons: Float64Array[];
  private readonly rows: Float64Array;
  private samplesToNextLesson = 0;
  private scored = 0;
  private loss = 0;
  private breaches = 0;

  constructor(
    readonly horizon: Horizon,
    private readonly filterNames: readonly string[],
    probabilities: readonly number[],
  ) {
    const width = HEADER + FEATURES.length + filterNames.length;
    this.blend = new Blend(filterNames.length);
    this.law = new MoveLaw(probabilities);
    this.rows = new Float64Array(LESSONS * width);
    this.lessons = Array.from({ length: LESSONS }, (_, row) => this.rows.subarray(row * width, (row + 1) * width));
  }

  get wantsLesson(): boolean {
    return this.samplesToNextLesson <= 0;
  }

  /** Undefined until a horizon has run out. */
  get accuracy(): { qlike: number; breachRate: number } | undefined {
    return this.scored > 0 ? { qlike: this.loss / this.scored, breachRate: this.breaches / this.scored } : undefined;
  }

  /** `base` is the forecast of the slow level and the pattern alone, over `steps` samples. */
  beginLesson(features: Float64Array, steps: number, base: number): void {
    const lesson = this.lessons.find((row) => row[LEFT] === 0);
    if (!lesson) return;
    const forecast = base * this.blend.predict(features, steps);
    const scale = Math.sqrt(forecast * this.law.varianceRatio);
    const { quantiles } = this.law;
    lesson.set([steps, steps, base, forecast, scale * Math.min(...quantiles), scale * Math.max(...quantiles), 0, 0]);
    lesson.set(features, HEADER);
    this.samplesToNextLesson = Math.ceil(steps / LESSONS);
  }

  add({ logReturn }: Sample): void {
    this.samplesToNextLesson--;
    for (const lesson of this.lessons) {
      if (lesson[LEFT] === 0) continue;
      lesson[REALIZED] += logReturn * logReturn;
      lesson[MOVE] += logReturn;
      if (--lesson[LEFT] === 0) this.learn(lesson);
    }
  }

  /** The weights belong to a set of filters; the law of the moves outlives a change in it. */
  parts(): [string, Persist][] {
    const name = formatHorizon(this.horizon);
    return [
      [`blend for ${name} (${this.filterNames.join(", ")})`, (archive) => this.persistBlend(archive)],
      [`quantiles for ${name}`, (archive) => this.law.persist(archive)],
    ];
  }

  private learn(lesson: Float64Array): void {
    const steps = lesson[STEPS];
    this.blend.learn(lesson.subarray(HEADER), steps, lesson[REALIZED] / lesson[BASE]);
    this.law.learn(lesson[MOVE], lesson[FORECAST], Math.ceil(steps / LESSONS) / steps);

    const ratio = lesson[REALIZED] / lesson[FORECAST];
    const kept = 1 - 1 / ACCURACY_MEMORY;
    this.scored = kept * this.scored + 1;
    this.loss = kept * this.loss + ratio - Math.log(Math.max(ratio, REALIZED_FLOOR)) - 1;
    this.breaches = kept * this.breaches + Number(lesson[MOVE] < lesson[LOW] || lesson[MOVE] > lesson[HIGH]);
  }

  private persistBlend(archive: Archive): void {
    this.blend.persist(archive);
    archive.array(this.rows);
    this.samplesToNextLesson = archive.number(this.samplesToNextLesson);
    this.scored = archive.number(this.scored);
    this.loss = archive.number(this.loss);
    this.breaches = archive.number(this.breaches);
  }
}
