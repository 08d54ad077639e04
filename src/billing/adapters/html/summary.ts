/** The summary of an invoice: a row for each product, and the sums. */
import { html } from "hono/html";
import { groupBy } from "../../../model/group-by.ts";
import { formatAmount, Ratio, ratioOf, sumOfPrinted } from "../../rating/exact.ts";
import type { Line, Sums } from "../contract.ts";
import { discountAndAdjustments, taxLines } from "../sum-lines.ts";
import { formatNumber } from "./numbers.ts";
import { userText, withoutControls } from "./text.ts";
import { formatQuantity } from "./units.ts";

export interface Product {
  name: string;
  lines: Line[];
  /** Products of one name can have different units, and then there is a quantity for each. */
  quantities: string[];
  cost: string;
}

/** The products are sorted by name, so that a reader finds them in the same order each month. */
export function productsOf(lines: readonly Line[]): Product[] {
  const products = [...groupBy(lines, ({ type }) => type)].map(([name, ofProduct]) => ({
    name,
    lines: ofProduct,
    quantities: [...groupBy(ofProduct, ({ unit }) => unit)].map(([unit, ofUnit]) =>
      formatQuantity(formatAmount(Ratio.sum(ofUnit.map(({ amount }) => ratioOf(amount)))), unit),
    ),
    cost: sumOfPrinted(ofProduct.map(({ cost }) => cost)),
  }));
  return products.sort((a, b) => compareNames(a.name, b.name));
}

/** `web-2` comes before `web-10`. */
export const compareNames = new Intl.Collator("en", { numeric: true }).compare;

export function summaryTable(products: readonly Product[]) {
  if (products.length === 0) return html`<p>There is no usage to charge in this period.</p>`;
  const rows = products.map(
    ({ name, quantities, cost }) => html`
<tr><td>${userText(name)}</td><td>${withoutControls(quantities.join("; "))}</td><td>${formatNumber(cost)}</td></tr>`,
  );
  return html`<table class="summary">
<thead><tr><th>Product</th><th class="quantity">Quantity</th><th class="cost">Amount</th></tr></thead>
<tbody>${rows}
</tbody>
</table>`;
}

/** A sum is left out if it would only repeat the one before or after it. */
export function sumsTable(sums: Sums, currency: string) {
  const changes = discountAndAdjustments(sums).filter(
    ({ item, cost }) => item !== "discount" || !ratioOf(cost).isZero,
  );
  const taxes = taxLines(sums);
  const lineRow = ({ item, type, cost }: Line) => sumRow(item, userText(type), cost);
  const rows = [
    changes.length + taxes.length > 0 && sumRow("usage", "Subtotal", sums.subtotal),
    changes.map(lineRow),
    changes.length > 0 && taxes.length > 0 && sumRow("net", "Net amount", sums.net),
    taxes.map(lineRow),
    sumRow("total", `Total ${currency}`.trim(), sums.total),
  ];
  return html`<table class="sums">${rows}
</table>
${isCredit(sums) && html`<p class="credit">This is a credit to you. There is nothing to pay.</p>`}`;
}

export function isCredit({ total }: Sums): boolean {
  return total.startsWith("-");
}

function sumRow(kind: string, label: string | ReturnType<typeof userText>, amount: string) {
  return html`
<tr class="${kind}"><th scope="row">${label}</th><td>${formatNumber(amount)}</td></tr>`;
}
