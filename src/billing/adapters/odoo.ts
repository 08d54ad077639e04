/**
 * Delivers an invoice as a draft in Odoo 14 or later.
 *
 * Each call to Odoo is a transaction of its own, and any response may be lost. Every step
 * therefore looks at what Odoo already has, so that a delivery can be repeated from the start.
 */
import { messageOf } from "../../model/errors.ts";
import type { BuiltInAdapter, InvoiceDocument } from "./document.ts";
import { noteRounding, reconcileAmounts } from "./odoo/amounts.ts";
import { type OdooCall, odooClient } from "./odoo/client.ts";
import { draftOf } from "./odoo/draft.ts";
import { findRecords, readRecordNames } from "./odoo/lookups.ts";
import { cancelVoided, createMove, findMove } from "./odoo/moves.ts";

export const odooAdapter: BuiltInAdapter = (options, { isPlan }) => {
  const call = odooClient(options);
  const names = readRecordNames(options, isPlan);

  return async (invoice, voidedIds = []) => {
    // Artifice's files and the invoices of release 0.1.0 say nothing about tax, so Odoo decides it.
    const isFromPlan = invoice.taxRate !== null || (isPlan && invoice.number !== null);

    await cancelVoided(call, voidedIds);
    if (invoice.lines.length === 0 && invoice.adjustments.length === 0) return;

    const existing = await findMove(call, invoice.id);
    if (existing) return reconcileAmounts(call, existing, invoice, isFromPlan);

    const records = await findRecords(call, names, invoice, isFromPlan);
    await createDraft(call, draftOf(invoice, records, isFromPlan), invoice, isFromPlan);
  };
};

async function createDraft(
  call: OdooCall,
  values: object,
  invoice: InvoiceDocument,
  isFromPlan: boolean,
): Promise<void> {
  const move = await createMove(call, values);
  try {
    await reconcileAmounts(call, move, invoice, isFromPlan);
  } catch (error) {
    // Nobody should post a wrong draft, and the next attempt needs a new one.
    const outcome = await call("account.move", "unlink", { ids: [move.id] }).then(
      () => "The draft was deleted",
      () => "Delete the draft in Odoo",
    );
    throw new Error(`${messageOf(error)}. ${outcome}`, { cause: error });
  }
  if (!isFromPlan) await noteRounding(call, move, invoice);
}
