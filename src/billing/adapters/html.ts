/** An invoice in one file, without scripts or outside resources, laid out for paper. */
import { html, raw } from "hono/html";
import { placesOf } from "../currency.ts";
import type { Party } from "./contract.ts";
import { type BuiltInAdapter, currencyLabelOf, type InvoiceDocument } from "./document.ts";
import { formatDate, formatPeriod } from "./html/dates.ts";
import { detailTables } from "./html/detail.ts";
import { formatNumber } from "./html/numbers.ts";
import { styleSheet } from "./html/style.ts";
import { isCredit, productsOf, summaryTable, sumsTable } from "./html/summary.ts";
import { userText, withoutControls } from "./html/text.ts";
import { fileOutput } from "./output-file.ts";

export const CONTENT_SECURITY_POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'";

export const htmlAdapter: BuiltInAdapter = (options, context) => {
  const write = fileOutput(options, context, "html");
  const currencyLabel = currencyLabelOf(options);
  return async (document) => write(document, await renderHtml(document, currencyLabel));
};

export async function renderHtml(
  document: InvoiceDocument,
  currencyLabel: string | null,
): Promise<string> {
  const { id, number, seller, customer, isVoid } = document;
  const currency = withoutControls(document.currency ?? currencyLabel ?? "");
  const title = withoutControls(`${isVoid ? "VOID – " : ""}Invoice ${number ?? id}`);
  const products = productsOf(document.lines);
  const page = await html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${CONTENT_SECURITY_POLICY}">
<meta name="viewport" content="width=device-width">
<title>${title}</title>
<style>${raw(styleSheet(title))}</style>
${isVoid && voidNotice()}
<header><div class="party">${seller && party(seller)}</div><h1>Invoice</h1></header>
<div class="parties">
<div class="party"><p class="muted">Billed to</p>${party(customer)}</div>
<dl>${facts(document, currency)}
</dl>
</div>
<h2>Summary</h2>
${summaryTable(products)}
${sumsTable(document, currency)}
${detailTables(products, placesOf(document.currency))}
</html>
`;
  return String(page);
}

/** A browser repeats the watermark, which is a fixed element, on every printed page. */
function voidNotice() {
  return html`<p class="void"><strong>This invoice is void.</strong> It has been cancelled. Do not pay it.</p>
<div class="watermark" aria-hidden="true"><span>VOID</span></div>`;
}

function party({ name, address, taxId }: Party) {
  return html`
  <p><strong>${userText(name)}</strong></p>
  ${address.map((line) => html`<p>${userText(line)}</p>`)}
  ${taxId && html`<p><span class="muted">Tax ID</span> ${userText(taxId)}</p>`}
`;
}

/** The total is among them, so that it is on the first page however long the summary is. */
function facts(document: InvoiceDocument, currency: string) {
  const { id, number, issuedAt, start, end, tenant, replaces, total } = document;
  const amount = `${formatNumber(total.replace("-", ""))} ${currency}`.trim();
  return [
    fact("Number", number ?? id),
    replaces && fact("Replaces", `Invoice ${replaces.number ?? replaces.id}, which is void`),
    fact("Date", formatDate(issuedAt)),
    fact("Period", `${formatPeriod(start, end)} (UTC)`),
    fact("Project ID", tenant),
    currency && fact("Currency", currency),
    html`
  <dt>${isCredit(document) ? "Credit to you" : "Total"}</dt><dd><strong>${amount}</strong></dd>`,
  ];
}

function fact(name: string, value: string) {
  return html`
  <dt>${name}</dt><dd>${userText(value)}</dd>`;
}
