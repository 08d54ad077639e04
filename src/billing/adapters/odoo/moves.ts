/** Finds, creates and cancels Odoo's invoices and credit notes, which Odoo calls moves. */
import { quote } from "../../../model/errors.ts";
import { type Domain, idOf, type OdooCall, searchRead } from "./client.ts";

export interface Move {
  id: number;
  /** Names the move in messages. */
  label: string;
  isDraft: boolean;
  currencyId: number | undefined;
  /** The amounts have our signs, so those of a credit note are negative. */
  net: number;
  tax: number;
  total: number;
}

const FIELDS = [
  ...["name", "state", "move_type", "currency_id"],
  ...["amount_untaxed", "amount_tax", "amount_total"],
];

/** A cancelled move counts for nothing. A payment may have the same reference as its invoice. */
async function findMoves(call: OdooCall, domain: Domain): Promise<Move[]> {
  const inForce: Domain = [
    ["state", "!=", "cancel"],
    ["move_type", "in", ["out_invoice", "out_refund"]],
  ];
  const records = await searchRead(call, "account.move", [...domain, ...inForce], FIELDS);
  return records.map((record) => {
    const sign = record.move_type === "out_refund" ? -1 : 1;
    const isDraft = record.state === "draft";
    return {
      id: Number(record.id),
      label: isDraft ? `draft (id ${record.id})` : `invoice ${record.name}`,
      isDraft,
      currencyId: idOf(record.currency_id),
      net: sign * Number(record.amount_untaxed),
      tax: sign * Number(record.amount_tax),
      total: sign * Number(record.amount_total),
    };
  });
}

/** Returns the move that an earlier delivery of this invoice created. */
export async function findMove(call: OdooCall, invoiceId: string): Promise<Move | undefined> {
  const moves = await findMoves(call, [["ref", "=", invoiceId]]);
  if (moves.length <= 1) return moves[0];
  throw new Error(
    `Odoo has ${moves.length} invoices whose reference is ${invoiceId}; cancel all but one`,
  );
}

export async function readMove(call: OdooCall, id: number): Promise<Move> {
  const [move] = await findMoves(call, [["id", "=", id]]);
  if (move) return move;
  throw new Error(`Odoo's draft (id ${id}) was cancelled or deleted during the delivery`);
}

export async function createMove(call: OdooCall, values: object): Promise<Move> {
  const ids = await call("account.move", "create", { vals_list: [values] });
  if (Array.isArray(ids) && typeof ids[0] === "number") return readMove(call, ids[0]);
  throw new Error(`Odoo's creation of the draft gave ${quote(ids)}`);
}

/**
 * Cancels the drafts of void invoices, so that the customer is not charged twice. A posted
 * invoice may have been sent or paid, so reversing it is left to an accountant.
 */
export async function cancelVoided(call: OdooCall, invoiceIds: readonly string[]): Promise<void> {
  if (invoiceIds.length === 0) return;
  const moves = await findMoves(call, [["ref", "in", invoiceIds]]);
  for (const move of moves) {
    if (move.isDraft) {
      await call("account.move", "button_cancel", { ids: [move.id] });
    } else if (!(await isReversed(call, move))) {
      throw new Error(
        `Odoo's ${move.label} is posted, but is for a void invoice of the same period; ` +
          "reverse it in full or cancel it in Odoo",
      );
    }
  }
}

async function isReversed(call: OdooCall, { id, total }: Move): Promise<boolean> {
  const reversals = await findMoves(call, [
    ["reversed_entry_id", "=", id],
    ["state", "=", "posted"],
  ]);
  const reversed = reversals.reduce((sum, reversal) => sum - reversal.total, 0);
  return isSameAmount(reversed, total);
}

/** Odoo's amounts are doubles, whose last digits may be off. */
export function isSameAmount(a: number, b: number, tolerance = 0): boolean {
  return Math.abs(a - b) <= tolerance + 1e-6 + 4 * Number.EPSILON * Math.abs(b);
}
