/** Keeps a spreadsheet from running a cell as a formula, also one behind a space. */
export function asTextCell(cell: string): string {
  return /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/.test(cell) ? `'${cell}` : cell;
}
