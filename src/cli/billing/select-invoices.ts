import { type Invoice, listInvoices } from "../../billing/invoices.ts";
import { parseRange } from "../../billing/ranges.ts";
import type { Database } from "../../db/database.ts";
import { UNLIMITED } from "../../db/paging.ts";
import { ALL_TIME } from "../../model/instant.ts";
import { systemClock } from "../../platform/clock.ts";
import { scopeOfFlags, type TenantFlags } from "./flags.ts";

/** Returns the tenant's invoices, or everyone's, that overlap the range in the flags. */
export async function selectInvoices(
  database: Database,
  flags: TenantFlags,
  { withLines }: { withLines: boolean },
): Promise<Invoice[]> {
  const scope = scopeOfFlags(flags);
  const { start, end } = parseRange(flags, systemClock(), ALL_TIME);
  const invoices: Invoice[] = [];
  for await (const { items } of listInvoices(database.reader(), scope, { limit: UNLIMITED })) {
    const selected = items.filter(({ range }) => range.start < end && range.end > start);
    invoices.push(...selected.map((invoice) => (withLines ? invoice : { ...invoice, lines: [] })));
  }
  return invoices;
}
