/** Reads a small table: cells between `|` as Artifice has them, or as a spreadsheet saves them. */
import { parse } from "csv-parse/sync";
import { readTextFile } from "../../config/text-file.ts";
import { misconfigured, quote } from "../../model/errors.ts";

export interface Row {
  cells: string[];
  lineNumber: number;
}

const SPREADSHEET_DELIMITERS = ["\t", ";", ","];
const SKIPPED_LINE = /^(?:"?#|sep=.?$|[|,;\s]*$)/;

/** @param columns their names. Every row must have a cell for each. */
export function readTable(file: string, columns: readonly string[]) {
  const lines = readTextFile(file)
    .split("\n")
    .map((line, index) => ({ text: withoutInvisibles(line), lineNumber: index + 1 }))
    .filter(({ text }) => !SKIPPED_LINE.test(text));
  const delimiter = delimiterOf(lines[0]?.text ?? "|", columns.length);

  const rows = lines.map(({ text, lineNumber }): Row => {
    const cells = cellsOf(text, delimiter);
    if (cells.length === columns.length && !cells.includes("")) return { cells, lineNumber };
    const between = delimiter === "\t" ? "tabs" : delimiter;
    const example = columns.join(delimiter === "|" ? " | " : delimiter);
    throw misconfigured(
      `${file}:${lineNumber}: expected ${columns.length} cells between ${between}, as in ${quote(example)}, not ${quote(text)}`,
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
