/** Hands an invoice to an operator's own adapter, by the calls of the contract. */
import { groupBy } from "../../model/group-by.ts";
import type { InvoiceAdapter, InvoiceInfo } from "./contract.ts";
import type { InvoiceDocument } from "./document.ts";
import { discountAndAdjustments } from "./sum-lines.ts";

export type OpenAdapter = (tenant: string, invoice: InvoiceInfo) => InvoiceAdapter;

export async function callAdapter(open: OpenAdapter, document: InvoiceDocument): Promise<void> {
  const { id, tenant, start, end, isRegenerated, lines, isVoid: _isVoid, ...details } = document;
  const adapter = open(tenant, {
    id,
    start,
    end,
    // A revision takes the place of earlier output too.
    isRegenerated: isRegenerated || document.replaces !== null,
    details: structuredClone(details),
  });
  const allLines = [...lines, ...discountAndAdjustments(document)];
  for (const [location, section] of groupBy(allLines, (line) => line.location)) {
    await adapter.add_section(location);
    for (const line of section) {
      await adapter.add_line([location, line.type, line.amount], { ...line });
    }
  }
  await adapter.commit();
}
