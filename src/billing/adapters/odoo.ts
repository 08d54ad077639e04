/** A draft customer invoice in Odoo 13 or later. */
import { quote } from "../../model/errors.ts";
import { groupBy } from "../../model/group-by.ts";
import { memberOf } from "../../model/json.ts";
import type { Line } from "./contract.ts";
import type { BuiltInAdapter } from "./document.ts";
import { odooClient } from "./odoo-client.ts";

export const odooAdapter: BuiltInAdapter = (options) => {
  const call = odooClient(options);

  async function findByRef(model: string, ref: string | null) {
    const found = await call(model, "search_read", ["domain", [["ref", "=", ref]]], {
      fields: ["id"],
    });
    if (!Array.isArray(found)) throw new Error(`Odoo's search of ${model} gave ${quote(found)}`);
    return found.map((record) => memberOf(record, "id"));
  }

  return async ({ id, tenant, end, lines }) => {
    const customers = await findByRef("res.partner", tenant);
    if (customers.length !== 1)
      throw new Error(
        `Odoo has ${customers.length} customers whose reference is ${quote(tenant)}; it needs one`,
      );
    if ((await findByRef("account.move", id)).length > 0) return;

    const rows = [...groupBy(lines, (line) => line.location)].flatMap(([name, section]) => [
      { display_type: "line_section", name },
      ...section.map(toRow),
    ]);
    const move = {
      move_type: "out_invoice",
      partner_id: customers[0],
      ref: id,
      invoice_date: end.slice(0, 10),
      invoice_line_ids: rows.map((row) => [0, 0, row]),
    };
    await call("account.move", "create", ["vals_list", [move]]);
  };
};

/** Odoo would round a quantity, so the amount goes into the text. */
function toRow({ type, resource, amount, measure, rate, cost }: Line) {
  return {
    name: `${type}, ${resource}: ${amount} (${measure}) at ${rate}`,
    quantity: 1,
    price_unit: Number(cost),
  };
}
