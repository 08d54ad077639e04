/** Sends an invoice as HTML or CSV, with headers that make it safe to open in a browser. */
import { CONTENT_SECURITY_POLICY } from "../../billing/adapters/html.ts";
import { type DocumentFormat, type Format, renderInvoice } from "../../billing/adapters/render.ts";
import type { BillingConfig } from "../../billing/files/config.ts";
import type { Invoice } from "../../billing/invoices.ts";
import type { ApiResponse } from "../http/route.ts";

/** JSON comes first, so that it wins a tie. */
export const MEDIA_TYPES: Record<Format, string> = {
  json: "application/json",
  html: "text/html",
  csv: "text/csv",
};

export async function documentResponse(
  invoice: Invoice,
  format: DocumentFormat,
  config: BillingConfig | undefined,
): Promise<ApiResponse> {
  const disposition = format === "html" ? "inline" : "attachment";
  return {
    status: 200,
    contentType: `${MEDIA_TYPES[format]}; charset=utf-8`,
    text: await renderInvoice(invoice, format, config),
    headers: {
      vary: "Accept",
      // A cached copy could reach another tenant, or hide that the invoice has become void.
      "cache-control": "no-store",
      "content-security-policy": `${CONTENT_SECURITY_POLICY}; frame-ancestors 'none'`,
      "x-content-type-options": "nosniff",
      "content-disposition": `${disposition}; filename="${downloadNameOf(invoice)}.${format}"`,
    },
  };
}

function downloadNameOf({ id, number, voidedAt }: Invoice): string {
  const name = `invoice-${(number ?? id).replace(/[^\w-]+/g, "_")}`;
  return voidedAt === null ? name : `${name}-void`;
}
