/** A statement in one file, without scripts or outside resources, laid out for paper. */
import { html, raw } from "hono/html";
import { groupBy } from "../../model/group-by.ts";
import { sumOfPrinted } from "../rating/exact.ts";
import type { Line } from "./contract.ts";
import type { BuiltInAdapter, InvoiceDocument } from "./document.ts";
import { fileOutput } from "./output-file.ts";

const STYLE = `
  @page { margin: 18mm; }
  body { font: 10pt/1.45 system-ui, sans-serif; color: #111; max-width: 180mm; margin: 2em auto; }
  h1 { font-size: 20pt; margin: 0 0 0.6em; }
  dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.15em 1.5em; margin: 0 0 2em; }
  dt, small { color: #555; }
  dd { margin: 0; overflow-wrap: anywhere; }
  table { width: 100%; border-collapse: collapse; }
  th, td { padding: 0.4em 0.5em; text-align: right; vertical-align: top; border-bottom: 0.5pt solid #ccc; }
  td { font-variant-numeric: tabular-nums; }
  tr > :first-child { text-align: left; overflow-wrap: anywhere; }
  tr { break-inside: avoid; }
  small { display: block; }
  thead th, .total > * { border-bottom: 1.5pt solid #111; font-weight: 700; }
  .location { break-after: avoid; }
  .location th { padding-top: 1.4em; }
  .total > * { font-size: 12pt; padding-top: 1.4em; }
  @media print { body { margin: 0; max-width: none; } }`;

export const htmlAdapter: BuiltInAdapter = (options, { directory }) => {
  const write = fileOutput(options, directory, "html");
  const currency = options.get("currency").optionalText() ?? "";
  return async (document) => write(document, String(await page(document, currency)));
};

function page({ id, tenant, start, end, lines, total }: InvoiceDocument, currency: string) {
  const sections = [...groupBy(lines, (line) => line.location)].map(([location, ofLocation]) =>
    section(location, ofLocation),
  );
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Statement for ${tenant}</title>
<style>${raw(STYLE)}</style>
<h1>Statement</h1>
<dl>
  <dt>Project</dt><dd>${tenant}</dd>
  <dt>From</dt><dd>${start.replace("T", " ")} UTC</dd>
  <dt>Until</dt><dd>${end.replace("T", " ")} UTC</dd>
  <dt>Invoice</dt><dd>${id}</dd>
</dl>
<table>
<thead><tr><th>Item</th><th>Amount</th><th>Rate</th><th>Cost</th></tr></thead>
${sections}
<tbody><tr class="total"><th colspan="3">Total ${currency}</th><td>${total}</td></tr></tbody>
</table>
</html>
`;
}

function section(location: string, lines: Line[]) {
  const rows = lines.map(
    ({ type, resource, amount, measure, rate, cost }) => html`
  <tr>
    <td>${type}<small>${resource}</small></td><td>${amount}<small>${measure}</small></td>
    <td>${rate}</td><td>${cost}</td>
  </tr>`,
  );
  return html`<tbody>
  <tr class="location"><th colspan="4">${location}</th></tr>${rows}
  <tr><th colspan="3">Subtotal</th><th>${sumOfPrinted(lines.map(({ cost }) => cost))}</th></tr>
</tbody>
`;
}
