import { fit } from "../../dist/index.js";
import { cogarch, garch, garchPath, pseudoCogarchPath, sample } from "../bayesian.js";
import { atLeast, atMost, note } from "../checks.js";

const largest = (record, measure) => Math.max(...Object.keys(record).map(measure));

async function timed(...call) {
  const before = process.cpuUsage();
  const result = await sample(...call);
  return { ...result, seconds: process.cpuUsage(before).user / 1e6 };
}

function mixingRows(label, { posterior, seconds }) {
  const ess = Math.min(...Object.values(posterior).map((summary) => summary.ess));
  return [
    atMost(
      `${label}: R-hat`,
      largest(posterior, (name) => posterior[name].rHat),
      1.01,
    ),
    atLeast(`${label}: ESS`, Math.round(ess), 400),
    note(`${label}: ESS per CPU second`, Math.round(ess / seconds)),
  ];
}

async function compareSamplers(label, model, series, settings) {
  const walk = await timed(model, series, "mcmc", 1, settings);
  const hamiltonian = await timed(model, series, "hmc", 1, settings);
  const distance = (name) => {
    const [left, right] = [walk.posterior[name], hamiltonian.posterior[name]];
    return Math.abs(left.mean - right.mean) / Math.sqrt(left.sd ** 2 / left.ess + right.sd ** 2 / right.ess);
  };
  return [
    ...mixingRows(`${label}, mcmc`, walk),
    ...mixingRows(`${label}, hmc`, hamiltonian),
    atMost(`${label}, hmc: divergences`, hamiltonian.details.divergences, 0),
    atMost(`${label}: gap between their means, in MC errors`, largest(walk.posterior, distance), 4),
  ];
}

async function compareCloning(series) {
  const { params, standardErrors: errors } = await fit(garch, series);
  const cloned = await sample(garch, series, "cloning", 1, { clones: 40 });
  const spreads = cloned.details.ladder.slice(-3).map((rung) => rung.clones * rung.largestEigenvalue);
  const distance = (name) => Math.abs(cloned.params[name] - params[name]) / errors[name];
  const excess = (name) => Math.abs(cloned.standardErrors[name] / errors[name] - 1);
  return [
    atMost("40 clones: distance from ML, in standard errors", largest(errors, distance), 0.1),
    atMost("40 clones: errors against the Hessian's, relative", largest(errors, excess), 0.15),
    atMost("K × largest eigenvalue, K = 10 to 40: max / min", Math.max(...spreads) / Math.min(...spreads), 1.15),
  ];
}

export default {
  title: "Default settings on 1,000 GARCH and 5,000 pseudo-model COGARCH returns; the worst parameter is shown",
  replications: 1,
  async run() {
    const irregular = pseudoCogarchPath({ beta: 0.04, eta: 0.1, phi: 0.06 }, 5000, 1);
    return [
      ...(await compareSamplers("GARCH", garch, garchPath(1), {})),
      ...(await compareSamplers("COGARCH", cogarch, irregular, { variant: "standard" })),
      ...(await compareCloning(garchPath(1))),
    ];
  },
};
