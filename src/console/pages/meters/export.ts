import { stringify } from "csv-stringify/browser/esm/sync";
import { asTextCell } from "../../../model/spreadsheet.ts";
import { timeAt } from "../../format.ts";
import { type Plot, titleOf } from "../../series.ts";

export function downloadCsv(name: string, { times, series }: Plot): void {
  const header = ["period_start", ...series.map((line) => asTextCell(titleOf(line)))];
  const rows = times.map((time, index) => [
    `${timeAt(time)}Z`,
    ...series.map(({ values }) => values[index]),
  ]);
  const text = stringify([header, ...rows], {
    bom: true,
    record_delimiter: "\r\n",
    quoted_match: /[\r\n;\t]/,
  });
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.download = `${name}.csv`;
  link.click();
  URL.revokeObjectURL(link.href);
}
