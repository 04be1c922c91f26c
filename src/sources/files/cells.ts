import { createRequire } from "node:module";

/** As `text.split(delimiter)`, in half the time on short lines. */
export function splitPlain(text: string, delimiter: string): string[] {
  if (delimiter === " ") return text.trim().split(/ +/);
  const cells: string[] = [];
  let start = 0;
  for (let end = text.indexOf(delimiter); end >= 0; end = text.indexOf(delimiter, start)) {
    cells.push(text.slice(start, end));
    start = end + 1;
  }
  cells.push(text.slice(start));
  return cells;
}

/** For the usual line, whose quotes do nothing but wrap whole cells: setting up a CSV parser takes far longer. */
function splitSimplyQuoted(text: string, delimiter: string): string[] | undefined {
  const cells: string[] = [];
  for (let start = 0; start <= text.length; ) {
    const quoted = text[start] === '"';
    const close = quoted ? text.indexOf('"', start + 1) : start;
    const next = text.indexOf(delimiter, close);
    const end = next < 0 ? text.length : next;
    const cell = quoted ? text.slice(start + 1, close) : text.slice(start, end);
    if (quoted ? end !== close + 1 || close < 0 : /["\n]/.test(cell)) return undefined;
    if (quoted || cell !== "" || delimiter !== " ") cells.push(cell);
    start = end + 1;
  }
  return cells;
}

let csv: typeof import("csv-parse/sync") | undefined;

/** "open" if a quoted cell runs on past the end of the text. */
export function splitQuoted(text: string, delimiter: string): string[] | "open" | "broken" {
  const cells = splitSimplyQuoted(text, delimiter);
  if (cells) return cells;
  // Loaded on demand: most files never get here.
  csv ??= createRequire(import.meta.url)("csv-parse/sync") as typeof import("csv-parse/sync");
  try {
    // Across lines the rules are strict, lest two stray quotes swallow the rows between them.
    const options = { delimiter, trim: delimiter !== " ", relax_quotes: !text.includes("\n") };
    const records = csv.parse(text, options);
    return records.length === 1 ? records[0] : "broken";
  } catch (error) {
    return error instanceof csv.CsvError && error.code === "CSV_QUOTE_NOT_CLOSED" ? "open" : "broken";
  }
}
