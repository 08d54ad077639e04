/** An invoice as rows whose costs add up to its total. */
import { stringify } from "csv-stringify/sync";
import type { YamlValue } from "../../config/yaml-file.ts";
import { asTextCell } from "../../model/spreadsheet.ts";
import { wordsOf } from "../files/config-text.ts";
import { type BuiltInAdapter, currencyLabelOf, type InvoiceDocument } from "./document.ts";
import { fileOutput } from "./output-file.ts";
import { discountAndAdjustments, taxLines } from "./sum-lines.ts";

interface Layout {
  columns: readonly string[];
  delimiter: string;
  hasHeader: boolean;
}

type Cells = Record<string, string | null>;

const ARTIFICE_LAYOUT: Layout = {
  columns: ["location", "type", "start", "end", "amount", "cost"],
  delimiter: ",",
  hasHeader: false,
};

export const PLAN_LAYOUT: Layout = {
  columns: [
    ...["invoice", "project", "start", "end", "type", "detail", "item", "location", "resource"],
    ...["resource_name", "amount", "unit", "rate", "cost", "currency"],
  ],
  delimiter: ",",
  hasHeader: true,
};

const COLUMNS = [...PLAN_LAYOUT.columns, "invoice_id", "measure"];

/** The guard against formulas would turn a negative number into text. */
const NUMERIC_COLUMNS = ["amount", "rate", "cost"];

const VOID_ROW: Cells = { item: "void", type: "VOID: this invoice is cancelled" };

export const csvAdapter: BuiltInAdapter = (options, context) => {
  const write = fileOutput(options, context, "csv");
  const layout = readLayout(options, context.isPlan ? PLAN_LAYOUT : ARTIFICE_LAYOUT);
  const currencyLabel = currencyLabelOf(options);
  return (document) => write(document, renderCsv(document, currencyLabel, layout));
};

function readLayout(options: YamlValue, defaults: Layout): Layout {
  const given = options.get("row_layout");
  const columns = given.isGiven
    ? wordsOf(given).map((word) => word.toLowerCase())
    : defaults.columns;
  const unknown = columns.find((column) => !COLUMNS.includes(column));
  if (unknown || columns.length === 0)
    throw given.error(
      `row_layout cannot have ${unknown ?? "no column"}; use some of ${COLUMNS.join(", ")}`,
    );
  const delimiter =
    options.get("delimiter").optionalText()?.replace(/^\\t$/, "\t") ?? defaults.delimiter;
  if (!/^[^"\r\n]$/u.test(delimiter))
    throw options.get("delimiter").mustBe("one character, and no quote or line break");
  return { columns, delimiter, hasHeader: options.get("header").boolean(defaults.hasHeader) };
}

export function renderCsv(
  document: InvoiceDocument,
  currencyLabel: string | null,
  { columns, delimiter, hasHeader }: Layout,
): string {
  const invoiceCells: Cells = {
    invoice: document.number ?? document.id,
    invoice_id: document.id,
    project: document.tenant,
    start: document.start,
    end: document.end,
    currency: document.currency ?? currencyLabel,
  };
  const lines: Cells[] = [
    ...(document.isVoid ? [VOID_ROW] : []),
    ...document.lines,
    ...discountAndAdjustments(document),
    ...taxLines(document),
  ];
  const rows = lines.map((line) =>
    columns.map((column) => {
      const cell = line[column] ?? invoiceCells[column] ?? "";
      return NUMERIC_COLUMNS.includes(column) ? cell : asTextCell(cell);
    }),
  );
  return stringify(hasHeader ? [columns, ...rows] : rows, {
    delimiter,
    record_delimiter: "\r\n",
    quoted_match: /[\r\n]/,
  });
}
