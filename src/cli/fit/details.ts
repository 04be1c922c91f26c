import { formatNumber, formatTable } from "../table.js";

/** Longer lists among a method's details are left to the JSON. */
const MAX_LIST_LENGTH = 12;

const isRecord = (value: unknown): value is Record<string, unknown> => value instanceof Object && !Array.isArray(value);

function formatValue(value: unknown): string {
  if (typeof value === "number") return formatNumber(value);
  if (Array.isArray(value)) return value.length > MAX_LIST_LENGTH ? "(see --json)" : value.map(formatValue).join(", ");
  if (!isRecord(value)) return String(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return fields
    .map(([name, field]) => (isRecord(field) ? `${name} (${formatValue(field)})` : `${name} ${formatValue(field)}`))
    .join(", ");
}

/** A list of records is shown as a table. */
export function formatDetail([name, value]: [string, unknown]): string {
  if (!(Array.isArray(value) && value.length > 0 && value.every(isRecord))) return `${name}: ${formatValue(value)}`;
  const table = formatTable([Object.keys(value[0]), ...value.map((row) => Object.values(row).map(formatValue))], 0);
  return `${name}:\n${table.replace(/^/gm, "  ")}`;
}
