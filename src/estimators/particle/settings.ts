import { MAX_PARTICLES } from "../../filters/particle/kernel.js";
import { UsageError } from "../../protocol/errors.js";
import { integerSetting } from "../settings.js";

/** The seed of a fit that was given none. */
export const DEFAULT_SEED = 1;

/** One pass at this limit takes minutes, and a fit makes dozens. */
const MAX_PARTICLE_STEPS = 2e9;

export function particlesSetting(help: string, fallback: number) {
  return integerSetting(help, fallback, [16, MAX_PARTICLES]);
}

export function checkWork(particles: number, steps: number): void {
  if (particles * steps <= MAX_PARTICLE_STEPS) return;
  throw new UsageError(
    `${particles} particles over ${steps} steps is past the limit of ${MAX_PARTICLE_STEPS} particle steps; ` +
      "use fewer particles or a shorter series",
  );
}
