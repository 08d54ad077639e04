/** Compares the amounts that Odoo has calculated with the invoice's. */
import { quote } from "../../../model/errors.ts";
import { placesOf } from "../../currency.ts";
import type { InvoiceDocument } from "../document.ts";
import { type OdooCall, searchRead } from "./client.ts";
import { isSameAmount, type Move, readMove } from "./moves.ts";

/** Corrects the rounding of a draft's tax, and throws if any other amount differs. */
export async function reconcileAmounts(
  call: OdooCall,
  move: Move,
  invoice: InvoiceDocument,
  isFromPlan: boolean,
): Promise<void> {
  const currency = await readCurrency(call, move);
  if (invoice.currency !== null && currency.code !== invoice.currency) {
    throw new Error(`Odoo's ${move.label} is in ${currency.code}, not in ${invoice.currency}`);
  }
  if (!isFromPlan) {
    // The invoice has no currency, so its cents may be too fine for Odoo's, such as the yen.
    const tolerance = currency.places < 2 ? maxRoundingError(invoice, currency.places) : 0;
    // Odoo may add its tax to our total, or take it to be included.
    const isOurs = (amount: number) => isSameAmount(amount, Number(invoice.total), tolerance);
    if (isOurs(move.net) || isOurs(move.total)) return;
    throw mismatch(move, invoice, currency.places);
  }

  const corrected = needsTaxRounding(move, invoice) ? await correctTax(call, move, invoice) : move;
  const isEqual =
    isSameAmount(corrected.net, Number(invoice.net)) &&
    isSameAmount(corrected.total, Number(invoice.total));
  if (!isEqual) throw mismatch(corrected, invoice, currency.places);
}

/** Says in the draft's log that Odoo has rounded the lines to its own currency. */
export async function noteRounding(
  call: OdooCall,
  move: Move,
  { total }: InvoiceDocument,
): Promise<void> {
  if ([move.net, move.total].some((amount) => isSameAmount(amount, Number(total)))) return;
  const body = `Odoo has rounded the lines to its currency. Nephometer's total is ${total}.`;
  await call("account.move", "message_post", { ids: [move.id] }, { body });
}

async function readCurrency(call: OdooCall, { currencyId }: Move) {
  const [currency] = await searchRead(
    call,
    "res.currency",
    [
      ["id", "=", currencyId],
      ["active", "in", [true, false]],
    ],
    ["name", "decimal_places"],
  );
  if (!currency) throw new Error(`Odoo has no currency with the id ${quote(currencyId)}`);
  return { code: String(currency.name), places: Number(currency.decimal_places) };
}

/** Each line may be off by half a minor unit, and so may the discount and our own sum. */
function maxRoundingError({ lines, adjustments }: InvoiceDocument, places: number): number {
  return ((lines.length + adjustments.length + 2) * 10 ** -places) / 2;
}

/** Odoo may round the tax of each line, whereas we round the tax of the sum. */
function needsTaxRounding(move: Move, invoice: InvoiceDocument): boolean {
  const tax = Number(invoice.tax);
  return (
    move.isDraft &&
    isSameAmount(move.net, Number(invoice.net)) &&
    !isSameAmount(move.tax, tax) &&
    isSameAmount(move.tax, tax, maxRoundingError(invoice, placesOf(invoice.currency)))
  );
}

/** Changes the journal item of the tax, as Odoo's own form does when a user edits the tax. */
async function correctTax(call: OdooCall, move: Move, invoice: InvoiceDocument): Promise<Move> {
  // Before Odoo 16, no item has this type, and Odoo would not balance the changed entry.
  const [item] = await searchRead(
    call,
    "account.move.line",
    [
      ["move_id", "=", move.id],
      ["display_type", "=", "tax"],
    ],
    ["amount_currency"],
  );
  if (!item) return move;
  // Tax on a sale is a credit, which is negative in the journal.
  const amount = Number(item.amount_currency) - (Number(invoice.tax) - move.tax);
  const change = { amount_currency: Number(amount.toFixed(placesOf(invoice.currency))) };
  await call("account.move", "write", {
    ids: [move.id],
    vals: { line_ids: [[1, item.id, change]] },
  });
  return readMove(call, move.id);
}

function mismatch(move: Move, invoice: InvoiceDocument, odooPlaces: number): Error {
  const [net, tax, total] = [move.net, move.tax, move.total].map((amount) =>
    amount.toFixed(odooPlaces),
  );
  return new Error(
    `Odoo's ${move.label} has ${net} + ${tax} tax = ${total}, but the invoice has ` +
      `${invoice.net} + ${invoice.tax} tax = ${invoice.total}${hintFor(move, invoice)}`,
  );
}

function hintFor(move: Move, invoice: InvoiceDocument): string {
  if (needsTaxRounding(move, invoice))
    return "; set Odoo's tax rounding to Round Globally (or per Tax)";
  const places = placesOf(invoice.currency);
  if (places <= 2 || isSameAmount(move.net, Number(invoice.net))) return "";
  return `; Odoo's decimal accuracy for Product Price must be at least ${places}`;
}
