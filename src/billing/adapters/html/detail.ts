/** The lines of an invoice. Each product has its own table, so its name is repeated on every page. */
import { html } from "hono/html";
import { FEE } from "../../rating/fees.ts";
import type { Line } from "../contract.ts";
import { formatNumber } from "./numbers.ts";
import { compareNames, type Product } from "./summary.ts";
import { shortened, userText, withoutControls } from "./text.ts";
import { formatDetail, formatQuantity, formatUnit } from "./units.ts";

interface Columns {
  hasLocation: boolean;
  /** Prices have at least the decimal places of the currency. */
  places: number;
  /** The column is this many digits wide, so that no amount is broken across lines. */
  costWidth: number;
}

const MIN_COST_WIDTH = 12;

/** A table of up to this many lines is kept on one page. */
const MAX_SHORT_LINES = 5;

export function detailTables(products: readonly Product[], places: number) {
  if (products.length === 0) return "";
  const locations = products.flatMap(({ lines }) => lines.map(({ location }) => location));
  const hasLocation = new Set(locations.filter(Boolean)).size > 1;
  const costWidth = products.reduce(
    (width, { cost }) => Math.max(width, formatNumber(cost).length),
    MIN_COST_WIDTH,
  );
  return html`<h2>Details</h2>
${products.map((product) => productTable(product, { hasLocation, places, costWidth }))}`;
}

function productTable({ name, lines, cost }: Product, columns: Columns) {
  const { hasLocation, costWidth } = columns;
  // The sort is stable, so tiers and dated prices stay in their order.
  const sorted = lines.toSorted((a, b) => compareNames(nameOf(a), nameOf(b)));
  const subtotal = html`
<tr class="subtotal"><th scope="row" colspan="${hasLocation ? 4 : 3}">Total for ${userText(name)}</th><td>${formatNumber(cost)}</td></tr>`;
  return html`<table class="${lines.length > MAX_SHORT_LINES ? "detail" : "detail short"}">
<thead><tr>
  <th>${userText(name)}</th>${hasLocation && html`<th class="location">Location</th>`}
  <th class="quantity">Quantity</th><th class="price">Unit price</th><th style="width: ${costWidth}ch">Amount</th>
</tr></thead>
<tbody>${sorted.map((line) => lineRow(line, columns))}${lines.length > 1 && subtotal}
</tbody>
</table>
`;
}

function lineRow(line: Line, { hasLocation, places }: Columns) {
  const { location, amount, unit, rate, cost } = line;
  return html`
<tr>
  <td>${description(line)}</td>${hasLocation && html`<td class="location">${userText(shortened(location))}</td>`}
  <td>${withoutControls(formatQuantity(amount, unit))}</td>
  <td>${formatNumber(rate, places)}<small>per ${userText(formatUnit(unit))}</small></td>
  <td>${formatNumber(cost)}</td>
</tr>`;
}

function description(line: Line) {
  const { resource, item } = line;
  const detail = withoutControls(formatDetail(line));
  if (resource === "") {
    return [item === FEE ? "Fee" : "Usage", detail].filter(Boolean).join(" ");
  }
  const name = nameOf(line);
  return [
    userText(shortened(name)),
    detail && html`<span class="muted">, ${detail}</span>`,
    name !== resource && html`<small>${userText(resource)}</small>`,
  ];
}

function nameOf({ resource, resource_name }: Line): string {
  return resource_name?.trim() || resource;
}
