import { decay, jump } from "../../models/continuous/equations.js";
import type { Params } from "../../models/model.js";
import type { Random } from "../../numerics/random.js";
import { LOG_TWO_PI } from "../../numerics/special.js";
import type { Cloud } from "./cloud.js";

/**
 * Carries each COGARCH variance over a gap that held at least one jump, and writes the log of its weight: an
 * estimate of the density of `logReturn`, given that there was a jump.
 */
export type Bridge = (cloud: Cloud, params: Params, logReturn: number, gap: number, random: Random) => void;

export function normalLogDensity(value: number, variance: number): number {
  return -0.5 * (LOG_TWO_PI + Math.log(variance) + (value * value) / variance);
}

/**
 * Draws at least one jump within `gap`, and returns how many. `waits` gets the time up to each jump, then the time
 * from the last to the end.
 */
export function drawWaits(lambda: number, gap: number, random: Random, waits: number[]): number {
  let wait = -Math.log1p(Math.expm1(-lambda * gap) * random.uniform()) / lambda;
  let timeLeft = gap;
  let jumps = 0;
  do {
    waits[jumps++] = wait;
    timeLeft -= wait;
    wait = random.exponential(lambda);
  } while (wait < timeLeft);
  waits[jumps] = Math.max(0, timeLeft);
  return jumps;
}

const waits: number[] = [];

/**
 * Wee (2017), section 5, draws all jumps but the last from the model, and leaves the last to explain the return.
 * Steering every jump towards the return targets the same law with far more even weights. This plain loop is the
 * reference for the WebAssembly kernel.
 */
export const plainBridge: Bridge = ({ size, values, logWeights }, params, logReturn, gap, random) => {
  const { beta, eta, phi, lambda } = params;
  for (let k = 0; k < size; k++) {
    const jumps = drawWaits(lambda, gap, random, waits);
    let variance = decay(values[k], beta, eta, waits[0]);
    let remainder = logReturn;
    let logWeight = 0;
    for (let done = 1; done < jumps; done++) {
      const share = 1 / (jumps - done + 1);
      const noise = random.normal();
      const move = remainder * share + noise * Math.sqrt((variance * (1 - share)) / lambda);
      logWeight += (noise * noise - (lambda * move * move) / variance) / 2;
      remainder -= move;
      variance = decay(jump(variance, phi, move), beta, eta, waits[done]);
    }
    logWeights[k] = logWeight + normalLogDensity(remainder, variance / lambda) - Math.log(jumps) / 2;
    values[k] = decay(jump(variance, phi, remainder), beta, eta, waits[jumps]);
  }
};
