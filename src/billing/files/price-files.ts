/** The names file and the rates file: cells between `|`. */
import { readTextFile } from "../../config/text-file.ts";
import { invalid, isErrorKind, misconfigured, quote } from "../../model/errors.ts";
import { parseExact } from "../rating/exact.ts";
import type { Price } from "../rating/lines.ts";
import { parseMeasure } from "../rating/measures.ts";

const ANY_REGION = "*";

export interface Rate extends Price {
  region: string;
  name: string;
}

export type Rates = ReadonlyMap<string, Rate>;

const rateKey = (region: string, name: string) => `${region}|${name}`;

export function findRate(rates: Rates, location: string, name: string): Rate | undefined {
  return rates.get(rateKey(location, name)) ?? rates.get(rateKey(ANY_REGION, name));
}

/** Item → display name. */
export function readNamesFile(file: string): Map<string, string> {
  return readRows(file, ["item", "display name"], ([item = "", name = ""]) => [item, name]);
}

export function readRatesFile(file: string): Rates {
  return readRows(
    file,
    ["region", "display name", "measure", "rate"],
    ([given = "", name = "", measure = "", text = ""]) => {
      const rate = parseExact(text);
      if (!rate)
        throw invalid(`the rate must be a decimal, zero or more, such as 0.05, not ${quote(text)}`);
      const region = given.toLowerCase() === "region" ? ANY_REGION : given;
      return [rateKey(region, name), { region, name, measure: parseMeasure(measure), rate }];
    },
  );
}

function readRows<Value>(
  file: string,
  columns: string[],
  read: (cells: string[]) => [key: string, value: Value],
): Map<string, Value> {
  const values = new Map<string, Value>();
  const lineOfKey = new Map<string, number>();
  for (const [index, line] of readTextFile(file).split("\n").entries()) {
    const cells = cellsOf(line);
    if (cells.length === 0) continue;
    try {
      if (cells.length !== columns.length || cells.includes("")) {
        throw invalid(
          `expected ${columns.length} cells between |, as in "${columns.join(" | ")}", not ${quote(line.trim())}`,
        );
      }
      const [key, value] = read(cells);
      if (values.has(key))
        throw invalid(`${quote(key)} is already defined on line ${lineOfKey.get(key)}`);
      values.set(key, value);
      lineOfKey.set(key, index + 1);
    } catch (error) {
      throw isErrorKind(error, "invalid")
        ? misconfigured(`${file}:${index + 1}: ${error.message}`)
        : error;
    }
  }
  return values;
}

/** The format has no quoting. But a spreadsheet pads rows, and may quote each cell or the whole row. */
function cellsOf(line: string): string[] {
  const row = line
    .replace(/[\u200b\ufeff]/g, "")
    .replaceAll("\u00a0", " ")
    .trim();
  if (/^(?:"?#|sep=.$|[|,;\s]*$)/.test(row)) return [];
  const cells = unquoted(row)
    .split("|")
    .map((cell) => (row.startsWith('"') ? unquoted(cell.trim()) : cell).trim());
  while (cells.at(-1) === "") cells.pop();
  return cells;
}

function unquoted(text: string): string {
  return /^"((?:[^"]|"")*)"$/.exec(text)?.[1]?.replaceAll('""', '"') ?? text;
}
