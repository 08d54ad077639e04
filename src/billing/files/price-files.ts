/** Reads Artifice's names file and rates file. */
import { invalid, isErrorKind, misconfigured, quote } from "../../model/errors.ts";
import { type Decimal, parseExact } from "../rating/exact.ts";
import { type Measure, parseMeasure } from "../rating/measures.ts";
import { type Column, type Row, readTable } from "./table-file.ts";

export const ANY_REGION = "*";

interface Sourced {
  /** Where the row is, as `file:line`. */
  source: string;
}

/** The display name of each flavor or meter. */
export type Names = ReadonlyMap<string, { name: string } & Sourced>;

export interface Rate extends Sourced {
  region: string;
  name: string;
  measure: Measure;
  rate: Decimal;
}

export type Rates = ReadonlyMap<string, Rate>;

const NAME_COLUMN = { name: "display name", heading: /^(?:display[ _])?name$/i };

const NAMES_COLUMNS: readonly Column[] = [
  { name: "item", heading: /^(?:item|flavor|meter|flavor or meter)$/i },
  NAME_COLUMN,
];

const RATES_COLUMNS: readonly Column[] = [
  { name: "region", heading: /^(?:region|location|zone|datacenter)$/i },
  NAME_COLUMN,
  { name: "measure", heading: /^(?:measure|unit)$/i },
  { name: "rate", heading: /^(?:rate|price)$/i },
];

export function readNamesFile(file: string): Names {
  const { rows } = readTable(file, NAMES_COLUMNS);
  return readRows(file, rows, ([item = "", name = ""]) => [item, { name }]);
}

export function readRatesFile(file: string): Rates {
  const { rows, delimiter } = readTable(file, RATES_COLUMNS);
  // A header in the usual order may call the first two columns anything.
  const hasHeader = / (?:measure|unit) (?:rate|price)$/i.test(rows[0]?.cells.join(" ") ?? "");
  return readRows(file, rows.slice(hasHeader ? 1 : 0), (cells) => {
    const [given = "", name = "", measure = "", rate = ""] = cells;
    const region = given.toLowerCase() === "region" ? ANY_REGION : given;
    const row = { region, name, rate: parseRate(rate, delimiter), measure: parseMeasure(measure) };
    return [`${region}|${name}`, row];
  });
}

/** A spreadsheet may write a decimal comma. But `1,500` could also have a thousands separator. */
function parseRate(text: string, delimiter: string): Decimal {
  const hasDecimalComma = delimiter !== "|" && !/^[1-9]\d{0,2},\d{3}$/.test(text);
  const rate = parseExact(hasDecimalComma ? text.replace(",", ".") : text);
  if (rate) return rate;
  throw invalid(`the rate must be a decimal, zero or more, such as 0.05, not ${quote(text)}`);
}

function readRows<Value>(
  file: string,
  rows: readonly Row[],
  read: (cells: string[]) => [key: string, value: Value],
): Map<string, Value & Sourced> {
  const values = new Map<string, Value & Sourced>();
  const lineOfKey = new Map<string, number>();
  for (const { cells, lineNumber } of rows) {
    const source = `${file}:${lineNumber}`;
    try {
      const [key, value] = read(cells);
      if (values.has(key)) {
        throw invalid(`${quote(key)} is already defined on line ${lineOfKey.get(key)}`);
      }
      values.set(key, { ...value, source });
      lineOfKey.set(key, lineNumber);
    } catch (error) {
      throw isErrorKind(error, "invalid") ? misconfigured(`${source}: ${error.message}`) : error;
    }
  }
  return values;
}
