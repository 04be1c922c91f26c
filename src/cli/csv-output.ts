const ROWS_PER_CHUNK = 4096;

/** A name, and either a number for each row or one text for all. */
export type CsvColumn = readonly [name: string, values: Float64Array | string];

const textCell = (text: string) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

function cell(values: Float64Array | string, row: number): string {
  if (typeof values === "string") return textCell(values);
  return Number.isNaN(values[row]) ? "" : String(values[row]);
}

/** Numbers keep all their digits, and a missing one is an empty cell. */
export function* csvChunks(columns: readonly CsvColumn[], rowCount: number): Generator<string> {
  yield `${columns.map(([name]) => textCell(name)).join(",")}\n`;
  for (let first = 0; first < rowCount; first += ROWS_PER_CHUNK) {
    let chunk = "";
    for (let row = first; row < Math.min(first + ROWS_PER_CHUNK, rowCount); row++) {
      chunk += `${columns.map(([, values]) => cell(values, row)).join(",")}\n`;
    }
    yield chunk;
  }
}
