// A fit, as text for people.

import type { Diagnostics } from "../../estimators/diagnostics.js";
import type { PosteriorSummary } from "../../estimators/estimator.js";
import type { SavedFit } from "../../estimators/saved-fit.js";
import { DAY, formatDuration, HOUR, MINUTE, SECOND } from "../../protocol/duration.js";
import { formatNumber, formatTable } from "../table.js";
import { formatDetail } from "./details.js";

const TESTS = [
  ["jarqueBera", "Jarque-Bera", "normal"],
  ["ljungBox", "Ljung-Box", "uncorrelated"],
  ["ljungBoxSquares", "Ljung-Box, squares", "no clustering left"],
  ["engle", "Engle's LM", "no clustering left"],
  ["sign", "Sign", "as many rises as falls"],
  ["leverage", "Leverage", "falls and rises act alike"],
] as const;
const TIME_UNITS = Object.entries({ days: DAY, hours: HOUR, minutes: MINUTE, seconds: SECOND });
const RETURN_TYPES = { log: "log returns", simple: "simple returns", given: "returns" };

const fixed = (value: number | undefined, decimals: number) => value?.toFixed(decimals) ?? "";

export function modelLabel({ model, options: { p, q, dist } }: Pick<SavedFit, "model" | "options">): string {
  const parts = [p, q, dist === "normal" ? undefined : dist].filter((part) => part !== undefined);
  return parts.length > 0 ? `${model}(${parts.join(",")})` : model;
}

function heading(fit: SavedFit): string {
  const { dist, mean, driver } = fit.options;
  const traits = [mean && `${mean} mean`, dist && `${dist} errors`, driver && `${driver} driver`].filter(Boolean);
  const scale = fit.scale === 1 ? "" : ` times ${fit.scale}`;
  const unit =
    fit.timeUnit === undefined
      ? ""
      : `, time unit ${formatDuration(fit.timeUnit)}${fit.virtualTime ? " of virtual time" : ""}`;
  const outcome = fit.converged ? "converged" : "DID NOT CONVERGE";
  return [
    [modelLabel(fit), ...traits].join(", "),
    `Method ${fit.method} on ${fit.n} ${RETURN_TYPES[fit.returnType]}${scale}${unit}: ${outcome}`,
  ].join("\n");
}

function parameterTable({ params, standardErrors, robustStandardErrors, onBound, posterior }: SavedFit): string {
  const interval = ({ lower, upper }: PosteriorSummary["prior"]) => `${formatNumber(lower)} to ${formatNumber(upper)}`;
  const ofPosterior = (show: (summary: PosteriorSummary) => string) => (name: string) =>
    posterior?.[name] ? show(posterior[name]) : "";
  const columns: [heading: string, cell: (name: string) => string][] = [
    ["", (name) => name],
    ["Estimate", (name) => formatNumber(params[name], 6)],
    ["Std. error", (name) => formatNumber(standardErrors?.[name])],
    ["Robust error", (name) => formatNumber(robustStandardErrors?.[name])],
    ["Median", ofPosterior(({ median }) => formatNumber(median))],
    ["95% interval", ofPosterior(interval)],
    ["Prior's 95%", ofPosterior(({ prior }) => interval(prior))],
    ["R-hat", ofPosterior(({ rHat }) => fixed(rHat, 3))],
    ["ESS", ofPosterior(({ ess }) => fixed(ess, 0))],
    ["", (name) => (onBound.includes(name) ? "on a bound" : "")],
  ];
  const names = Object.keys(params);
  const filled = columns.filter(([, cell]) => names.some(cell));
  return formatTable([filled.map(([title]) => title), ...names.map((name) => filled.map(([, cell]) => cell(name)))]);
}

/** To three digits, in the largest unit that fits. */
function roughDuration(milliseconds: number): string {
  const [name, size] = TIME_UNITS.find(([, length]) => length <= milliseconds) ?? ["ms", 1];
  return `${formatNumber(milliseconds / size, 3)} ${name}`;
}

function propertyTable(fit: SavedFit): string {
  const { halfLife, timeUnit } = fit;
  const rows = [
    ["Log-likelihood", fixed(fit.logLikelihood, 3)],
    ["AIC", fixed(fit.aic, 3)],
    ["BIC", fixed(fit.bic, 3)],
    ["Persistence", formatNumber(fit.persistence, 6)],
    [
      "Half-life, in time units",
      formatNumber(halfLife),
      halfLife && timeUnit ? `(${roughDuration(halfLife * timeUnit)})` : "",
    ],
    ["Long-run volatility per unit", formatNumber(fit.longRunVolatility)],
  ];
  return formatTable(rows.filter(([, value]) => value));
}

function forecastTable({ forecasts }: SavedFit): string {
  if (!forecasts) return "";
  const rows = forecasts.map(({ horizon, variance, volatility }) =>
    [horizon, variance, volatility].map((value) => formatNumber(value)),
  );
  return formatTable([["Forecast over", "Variance", "Volatility"], ...rows]);
}

function diagnosticsTable(diagnostics: Diagnostics | undefined): string {
  if (!diagnostics) return "";
  const moments = (["mean", "variance", "skewness", "kurtosis"] as const).map(
    (name) => `${name} ${fixed(diagnostics[name], 3)}`,
  );
  const rows = TESTS.map(([key, title, hypothesis]) => {
    const { statistic, pValue } = diagnostics[key];
    return [title, hypothesis, formatNumber(statistic), pValue < 1e-4 ? "<0.0001" : fixed(pValue, 4)];
  });
  const table = formatTable([[`Test, ${diagnostics.lags} lags`, "Hypothesis", "Statistic", "p-value"], ...rows], 2);
  return `Standardised residuals: ${moments.join(", ")}\n${table}`;
}

export function formatFit(fit: SavedFit): string {
  const details = Object.entries(fit.details ?? {}).filter(([, value]) => value !== undefined);
  const sections = [
    heading(fit),
    parameterTable(fit),
    propertyTable(fit),
    forecastTable(fit),
    diagnosticsTable(fit.diagnostics),
    details.map(formatDetail).join("\n"),
    fit.warnings.map((warning) => `Warning: ${warning}`).join("\n"),
  ];
  return sections.filter(Boolean).join("\n\n");
}

export function formatRanking(fits: readonly SavedFit[], criterion: "aic" | "bic"): string {
  const rows = fits.map((fit) => [
    modelLabel(fit),
    fit.method,
    String(fit.freeParameters ?? Object.keys(fit.params).length),
    ...[fit.logLikelihood, fit.aic, fit.bic].map((value) => fixed(value, 2)),
    !fit.converged ? "did not converge" : fit.onBound.length > 0 ? "on a bound" : "",
  ]);
  const table = formatTable([["Model", "Method", "Parameters", "Log-likelihood", "AIC", "BIC"], ...rows], 2);
  return `Ranked by ${criterion.toUpperCase()}, best first\n${table}`;
}
