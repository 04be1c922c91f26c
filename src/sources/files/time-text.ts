import type { Row } from "./rows.js";

const LAST_MINUTE = 2359;

/** A row's time as one text. `clockDigits` is the full length of a time of day that is written as a number. */
export function timeText({ cells }: Row, columns: readonly number[], clockDigits = 0): string {
  if (columns.length === 1) return cells[columns[0]] ?? "";
  const [date, time] = columns.map((column) => cells[column]?.trim() ?? "");
  if (time === "") return "";
  // A spreadsheet drops the zeros from 001005, and gives a date a midnight of its own.
  const padded = time.replace(/^\d+(?=\.|$)/, (digits) => digits.padStart(clockDigits, "0"));
  return `${date.replace(/[ T]00:00(:00)?$/, "")} ${padded}`;
}

/** 1005 is 10:05 or 00:10:05, and only longer numbers, or a whole day without them, tell which. */
export function findClockDigits(rows: readonly Row[], [date, time]: readonly number[]) {
  const numbers = rows.flatMap(({ cells }) => /^\d{1,9}(?=\.|$)/.exec(cells[time]?.trim() ?? "") ?? []);
  if (numbers.length === 0) return { clockDigits: 0, settled: true };
  if (numbers.some(({ length }) => length > 6)) return { clockDigits: 9, settled: true };
  if (numbers.some((text) => text.length > 4 || Number(text) > LAST_MINUTE)) return { clockDigits: 6, settled: true };
  return { clockDigits: 4, settled: new Set(rows.map(({ cells }) => cells[date])).size > 2 };
}
