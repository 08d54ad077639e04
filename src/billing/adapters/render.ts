/** Renders a stored invoice on request, whichever adapter has delivered it. */
import type { BillingConfig } from "../files/config.ts";
import type { Invoice } from "../invoices.ts";
import { builtInAdapterOf } from "./built-in.ts";
import { PLAN_LAYOUT, renderCsv } from "./csv.ts";
import { currencyLabelOf, documentOf } from "./document.ts";
import { renderHtml } from "./html.ts";

export const FORMATS = ["json", "html", "csv"] as const;
export type Format = (typeof FORMATS)[number];
export type DocumentFormat = Exclude<Format, "json">;

/** @param config gives only the currency label, so that a client always gets the same columns */
export async function renderInvoice(
  invoice: Invoice,
  format: DocumentFormat,
  config: BillingConfig | undefined,
): Promise<string> {
  // The key `currency` may mean anything to an operator's own adapter.
  const label =
    config && builtInAdapterOf(config.adapterName) ? currencyLabelOf(config.options) : null;
  const document = documentOf(invoice);
  return format === "html" ? renderHtml(document, label) : renderCsv(document, label, PLAN_LAYOUT);
}
