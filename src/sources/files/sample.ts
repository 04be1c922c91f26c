import type { Row } from "./rows.js";

/** A few damaged rows must not change what a column is taken for. */
export function mostly<Item>(items: readonly Item[], test: (item: Item) => boolean): boolean {
  return items.filter(test).length * 2 > items.length;
}

/** Each row with the last one before it that has the same cell in `column`; with no column, the one just before. */
export function successive(rows: readonly Row[], column: number | undefined): [before: Row, after: Row][] {
  const latest = new Map<string, Row>();
  return rows.flatMap((row): [Row, Row][] => {
    const group = column === undefined ? "" : row.cells[column];
    const before = latest.get(group);
    latest.set(group, row);
    return before ? [[before, row]] : [];
  });
}
