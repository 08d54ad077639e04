import { stringify } from "csv-stringify/sync";
import { asTextCell } from "../../model/spreadsheet.ts";
import { wordsOf } from "../files/config-text.ts";
import type { BuiltInAdapter } from "./document.ts";
import { fileOutput } from "./output-file.ts";

const DEFAULT_COLUMNS = ["location", "type", "start", "end", "amount", "cost"];
const COLUMNS = [...DEFAULT_COLUMNS, "resource", "item", "measure", "rate"];

export const csvAdapter: BuiltInAdapter = (options, { directory }) => {
  const write = fileOutput(options, directory, "csv");
  const layout = options.get("row_layout");
  const columns = layout.isGiven
    ? wordsOf(layout).map((word) => word.toLowerCase())
    : DEFAULT_COLUMNS;
  const unknown = columns.find((column) => !COLUMNS.includes(column));
  if (unknown || columns.length === 0)
    throw layout.error(
      `row_layout cannot have ${unknown ?? "no column"}; use some of ${COLUMNS.join(", ")}`,
    );
  const delimiter = options.get("delimiter").optionalText()?.replace(/^\\t$/, "\t") ?? ",";
  if (!/^[^"\r\n]$/u.test(delimiter))
    throw options.get("delimiter").mustBe("one character, and no quote or line break");

  return (document) => {
    const rows = document.lines.map((line) => {
      const cells: Record<string, string | null> = {
        ...line,
        start: document.start,
        end: document.end,
      };
      return columns.map((column) => asTextCell(cells[column] ?? ""));
    });
    return write(
      document,
      stringify(rows, { delimiter, record_delimiter: "\r\n", quoted_match: /[\r\n]/ }),
    );
  };
};
