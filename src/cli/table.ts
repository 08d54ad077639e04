/** Users' text must not be able to move the terminal's cursor. */
export function stripControlCharacters(text: string): string {
  return text.replace(/\p{Cc}+/gu, " ");
}

/** Rows as aligned columns, under a header. Columns from `numbersFrom` on stand to the right. */
export function formatTable(
  header: string[],
  rows: (string | number)[][],
  { numbersFrom = header.length } = {},
): string {
  const cells = [header, ...rows].map((row) =>
    row.map((cell) => stripControlCharacters(String(cell))),
  );
  const widths = header.map((_, column) =>
    cells.reduce((max, row) => Math.max(max, row[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number) =>
    column < numbersFrom ? cell.padEnd(widths[column] ?? 0) : cell.padStart(widths[column] ?? 0);
  return cells.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}
