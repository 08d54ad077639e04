/** Hands an invoice to an operator's own adapter, by the calls of the contract. */
import { groupBy } from "../../model/group-by.ts";
import { sumOfPrinted } from "../rating/exact.ts";
import type { InvoiceAdapter, InvoiceInfo, Line } from "./contract.ts";
import type { InvoiceDocument } from "./document.ts";

export type OpenAdapter = (tenant: string, invoice: InvoiceInfo) => InvoiceAdapter;

export async function callAdapter(open: OpenAdapter, document: InvoiceDocument): Promise<void> {
  const { id, tenant, start, end, isRegenerated, lines, isVoid: _isVoid, ...details } = document;
  const adapter = open(tenant, {
    id,
    start,
    end,
    isRegenerated,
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

/** An adapter that knows only lines must still arrive at the net amount. */
function discountAndAdjustments({ discount, discountRate, adjustments }: InvoiceDocument): Line[] {
  const lineOf = (item: string, type: string, cost: string): Line => ({
    location: "",
    resource: "",
    resource_name: null,
    item,
    type,
    measure: "",
    unit: "",
    rate: cost,
    amount: "1",
    cost,
  });
  const discountLine = lineOf("discount", `Discount ${discountRate}`, sumOfPrinted([], [discount]));
  return [
    ...(discountRate === null ? [] : [discountLine]),
    ...adjustments.map(({ description, amount }) => lineOf("adjustment", description, amount)),
  ];
}
