import { CogarchParticleFilter } from "../../dist/filters/particle/cogarch-filter.js";
import { createModel, simulate } from "../../dist/index.js";
import { Random } from "../../dist/numerics/random.js";
import { speedUp } from "../support/figures.js";
import { startPythonPeer } from "../support/peers.js";
import { typicalMilliseconds } from "../support/timing.js";

/** What the engine starts each instrument with: two jumps to a step. */
const PARAMS = { beta: 0.02, eta: 0.09, phi: 0.07, lambda: 2 };
/** The engine's default, and a cloud large enough that Python's overhead for a call no longer decides. */
const COUNTS = [128, 4096];
const STEPS = 500;
const BUDGET = 500;
/** Relative, and a few times the Monte Carlo error of a cloud of this size. */
const sameVariance = (count) => 0.5 / Math.sqrt(count);
const INSTANT = 1e-6;

function ourSide(kernel, { returns, gap, count, budget }) {
  function run() {
    const filter = new CogarchParticleFilter({ params: PARAMS, particles: count, random: new Random(1), kernel });
    let total = 0;
    for (const logReturn of returns) {
      filter.update(logReturn, gap);
      total += Math.log(filter.forecast(INSTANT) / INSTANT);
    }
    return Math.exp(total / returns.length);
  }
  return async () => ({ typicalVariance: run(), milliseconds: await typicalMilliseconds(run, budget) });
}

export default async function particles(bench) {
  const python = await startPythonPeer(bench, "particles_cogarch.py");
  const returns = [...simulate(createModel("cogarch"), PARAMS, { n: STEPS }).returns];
  const figures = [];
  for (const count of COUNTS) {
    const task = { params: PARAMS, returns, gap: 1, count, budget: bench.size(BUDGET) };
    const results = await bench.inTurns([ourSide("simd", task), () => python.ask(task), ourSide("plain", task)]);
    const variances = results.map(({ typicalVariance }) => typicalVariance);
    if (!variances.every((variance) => Math.abs(variance / variances[0] - 1) < sameVariance(count))) {
      throw new Error(`the filters differ in their typical variance: ${variances.join(", ")}`);
    }
    const [ours, inPython, plain] = results.map(({ milliseconds }) => (1e6 * milliseconds) / (STEPS * count));
    const figure = { work: `COGARCH particle step, ${count} particles`, unit: "ns a particle", ours };
    figures.push(
      speedUp({ ...figure, peer: "Python particles", theirs: inPython }, { atLeast: 3 }),
      speedUp({ ...figure, peer: "our plain TypeScript loop", theirs: plain }, { atLeast: 2.5 }),
    );
  }
  return figures;
}
