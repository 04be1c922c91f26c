// A figure is { work, unit, ours }, and may have a `peer` with `theirs`, and a `note`. These add its target.

export const show = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

function judged(figure, { result, label, unit = "" }, { atLeast, atMost }) {
  if ((atLeast ?? atMost) === undefined) return { ...figure, result, label, resultUnit: unit };
  const target = `${atLeast === undefined ? "at most" : "at least"} ${show(atLeast ?? atMost)}${unit}`;
  const met = atLeast === undefined ? result <= atMost : result >= atLeast;
  return { ...figure, result, label, resultUnit: unit, target, met };
}

export const ratio = (figure, bound = {}) =>
  judged(figure, { result: figure.ours / figure.theirs, label: "ratio" }, bound);

/** For times. */
export const speedUp = (figure, bound = {}) =>
  judged(figure, { result: figure.theirs / figure.ours, label: "speed-up" }, bound);

export const excess = (figure, bound) =>
  judged(figure, { result: figure.ours - figure.theirs, label: "excess", unit: ` ${figure.unit}` }, bound);

export const limited = (figure, bound) => judged(figure, { result: figure.ours, unit: ` ${figure.unit}` }, bound);

export function formatFigure({ work, unit, ours, peer, theirs, label, result, resultUnit, target, met, note }) {
  const parts = [
    `${show(ours)} ${unit}${peer ? `, beside ${show(theirs)} for ${peer}` : ""}`,
    label && `${label} ${show(result)}${resultUnit}`,
    target && `target ${target}: ${met ? "met" : "MISSED"}`,
  ];
  return [`  ${work}`, parts.filter(Boolean).join("; "), note].filter(Boolean).join("\n    ");
}
