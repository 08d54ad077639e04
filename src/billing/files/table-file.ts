/** Reads a small table: cells between `|` as Artifice has them, or as a spreadsheet saves them. */
import { parse } from "csv-parse/sync";
import { readTextFile } from "../../config/text-file.ts";
import { misconfigured, quote } from "../../model/errors.ts";

export interface Column {
  name: string;
  /** Matches what a header may call the column. */
  heading: RegExp;
}

export interface Row {
  cells: string[];
  lineNumber: number;
}

const SPREADSHEET_DELIMITERS = ["\t", ";", ","];
const SKIPPED_LINE = /^(?:"?#|sep=.?$|[|,;\s]*$)/;

/** Every row must have a cell for each column. A header may reorder the columns, and add others. */
export function readTable(file: string, columns: readonly Column[]) {
  const lines = readTextFile(file)
    .split("\n")
    .map((line, index) => ({ text: withoutInvisibles(line), lineNumber: index + 1 }))
    .filter(({ text }) => !SKIPPED_LINE.test(text));
  const firstLine = lines[0]?.text ?? "|";
  const delimiter = delimiterOf(firstLine, columns.length);

  const firstCells = cellsOf(firstLine, delimiter);
  const inHeader = columns.map(({ heading }) => firstCells.findIndex((cell) => heading.test(cell)));
  const hasHeader = !inHeader.includes(-1);
  const headings = hasHeader ? firstCells : columns.map(({ name }) => name);
  const positions = hasHeader ? inHeader : [...columns.keys()];
  const countsEmptyCells = delimiter === "," && headings.length > columns.length;
  const maxCount = countsEmptyCells ? splitAsCsv(firstLine, ",").length : headings.length;

  const rows = lines.slice(hasHeader ? 1 : 0).map(({ text, lineNumber }): Row => {
    const all = cellsOf(text, delimiter);
    const cells = positions.map((position) => all[position] ?? "");
    // An unquoted decimal comma could spill into an added column, so there empty cells count too.
    const count = countsEmptyCells ? splitAsCsv(text, ",").length : all.length;
    if (count <= maxCount && !cells.includes("")) return { cells, lineNumber };
    const between = delimiter === "\t" ? "tabs" : delimiter;
    const example = headings.join(delimiter === "|" ? " | " : delimiter);
    throw misconfigured(
      `${file}:${lineNumber}: expected ${headings.length} cells between ${between}, as in ${quote(example)}, not ${quote(text)}`,
    );
  });
  return { rows, delimiter };
}

function withoutInvisibles(line: string): string {
  return line
    .replace(/[\u200b\ufeff]/g, "")
    .replaceAll("\u00a0", " ")
    .trim();
}

function delimiterOf(firstLine: string, columnCount: number): string {
  const fits = (delimiter: string) => cellsOf(firstLine, delimiter).length === columnCount;
  const isPresent = (delimiter: string) => firstLine.includes(delimiter);
  const delimiters = ["|", ...SPREADSHEET_DELIMITERS];
  return isPresent("|") ? "|" : (delimiters.find(fits) ?? delimiters.find(isPresent) ?? "|");
}

function cellsOf(line: string, delimiter: string): string[] {
  const cells = delimiter === "|" ? splitAtBars(line) : splitAsCsv(line, delimiter);
  // A spreadsheet pads short rows.
  while (cells.at(-1) === "") cells.pop();
  return cells;
}

/** Artifice's format has no quoting, but a spreadsheet may quote each cell or the whole row. */
function splitAtBars(line: string): string[] {
  return unquoted(line)
    .split("|")
    .map((cell) => (line.startsWith('"') ? unquoted(cell.trim()) : cell).trim());
}

function unquoted(text: string): string {
  return /^"((?:[^"]|"")*)"$/.exec(text)?.[1]?.replaceAll('""', '"') ?? text;
}

function splitAsCsv(line: string, delimiter: string): string[] {
  try {
    const [cells = []] = parse(line, { delimiter, relax_quotes: true, trim: delimiter !== "\t" });
    return cells.map((cell) => cell.trim());
  } catch {
    // The line has an unclosed quote, and is reported for its number of cells.
    return [line];
  }
}
