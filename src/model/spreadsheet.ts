/** Keeps a spreadsheet from running a cell as a formula, even one that follows whitespace. */
export function asTextCell(cell: string): string {
  return /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/.test(cell) ? `'${cell}` : cell;
}
