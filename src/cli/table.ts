/** Rows as aligned columns, under a header. */
export function formatTable(header: string[], rows: (string | number)[][]): string {
  // Users' text must not be able to move the terminal's cursor.
  const cells = [header, ...rows].map((row) =>
    row.map((cell) => String(cell).replace(/\p{Cc}+/gu, " ")),
  );
  const widths = header.map((_, column) =>
    cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  const lines = cells.map((row) =>
    row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  "),
  );
  return lines.map((line) => line.trimEnd()).join("\n");
}
