/** Text from API clients must not be able to send escape sequences to the operator's terminal. */
export function stripControlCharacters(text: string): string {
  return text.replace(/\p{Cc}+/gu, " ");
}

/** Formats rows as aligned columns. Columns from the index `numbersFrom` on are right-aligned. */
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
