/**
 * A mock of Odoo's accounting, over `/jsonrpc` and `/json/2`. The versions differ in these ways:
 *
 * - A line that names no tax gets none in 14. From 16 on it gets its product's, and 16 alone falls
 *   back to the company's. A fiscal position changes only such a tax, and never a named one.
 * - Tax is rounded for each line by default, and from 19 on for the whole invoice.
 * - From 16 on, the journal item of a tax has the display type `tax`, and can be changed.
 * - Only 19 has `/json/2`.
 */
import { receiverForTest } from "./receiver.ts";

const COMPANY = [1, "Example Cloud"];

export function salesTax(id, name, amount, fields = {}) {
  const defaults = { type_tax_use: "sale", amount_type: "percent", price_include: false };
  return { id, name, amount, company_id: COMPANY, ...defaults, ...fields };
}

function initialRecords() {
  return {
    "res.partner": [{ id: 7, ref: "red" }],
    "res.currency": [
      { id: 1, name: "USD", decimal_places: 2, active: true },
      { id: 2, name: "EUR", decimal_places: 2, active: true },
      { id: 3, name: "CHF", decimal_places: 2, active: false },
      { id: 4, name: "KWD", decimal_places: 3, active: true },
      { id: 5, name: "JPY", decimal_places: 0, active: true },
    ],
    "account.journal": [
      { id: 1, code: "INV", name: "Invoices", type: "sale", company_id: COMPANY },
      { id: 2, code: "CLD", name: "Cloud sales", type: "sale", company_id: COMPANY },
      { id: 3, code: "BILL", name: "Bills", type: "purchase", company_id: COMPANY },
    ],
    "product.product": [
      { id: 9, default_code: "CLOUD", name: "Cloud usage", taxes_id: [15], company_id: false },
    ],
    "account.tax": [
      salesTax(15, "15%", 15),
      salesTax(20, "20% S", 20),
      salesTax(21, "20% P", 20, { type_tax_use: "purchase" }),
      salesTax(22, "20% incl", 20, { price_include: true }),
      salesTax(30, "0% EU", 0),
      salesTax(31, "0% Export", 0),
    ],
    "account.move": [],
    "account.move.line": [],
  };
}

const OPERATORS = {
  "=": (value, wanted) => value === wanted,
  "!=": (value, wanted) => value !== wanted,
  in: (value, wanted) => wanted.includes(value),
  parent_of: (value, wanted) => value === wanted,
};

function matches(record, domain) {
  if (record.active === false && !domain.some(([field]) => field === "active")) return false;
  return domain.every(([field, operator, wanted]) => {
    const value = record[field] ?? false;
    return OPERATORS[operator](Array.isArray(value) ? value[0] : value, wanted);
  });
}

function round(amount, places) {
  return (Math.sign(amount) * Math.round(Math.abs(amount) * 10 ** places + 1e-7)) / 10 ** places;
}

const sum = (amounts) => amounts.reduce((a, b) => a + b, 0);

/** The names of each method's positional parameters. */
const PARAMETERS = {
  search_read: ["domain"],
  create: ["vals_list"],
  write: ["ids", "vals"],
  unlink: ["ids"],
  button_cancel: ["ids"],
  message_post: ["ids"],
};

class Accounting {
  records = initialRecords();
  company = { currency: 1, salesTax: 15, priceDigits: 4, roundsEachLine: true };
  #nextId = 100;

  constructor(version) {
    this.version = version;
    this.company.roundsEachLine = version < 19;
  }

  get moves() {
    return this.records["account.move"];
  }

  #get(model, id) {
    const record = this.records[model].find((each) => each.id === id);
    if (!record) throw new Error(`Record does not exist: ${model}(${id})`);
    return record;
  }

  search_read({ domain, fields }, model) {
    return this.records[model]
      .filter((record) => matches(record, domain))
      .map((record) =>
        Object.fromEntries(["id", ...fields].map((key) => [key, record[key] ?? false])),
      );
  }

  create({ vals_list }) {
    return vals_list.map(({ invoice_line_ids, ...values }) => {
      const currency = this.#get("res.currency", values.currency_id ?? this.company.currency);
      const move = {
        ...values,
        id: this.#nextId++,
        state: "draft",
        currency_id: [currency.id, currency.name],
        rows: invoice_line_ids.map(([, , row]) => row),
        messages: [],
      };
      this.#addUp(move, currency.decimal_places);
      this.moves.push(move);
      return move.id;
    });
  }

  #taxOf(row, move) {
    if (row.tax_ids) return row.tax_ids[0][2][0];
    if (this.version < 16) return undefined;
    const ofProduct = row.product_id && this.#get("product.product", row.product_id).taxes_id[0];
    const id = ofProduct ?? (this.version === 16 ? this.company.salesTax : undefined);
    return this.#get("res.partner", move.partner_id).fiscalPosition?.[id] ?? id;
  }

  #addUp(move, places) {
    const amounts = move.rows
      .filter((row) => !row.display_type)
      .map((row) => {
        const price = round(round(row.price_unit, this.company.priceDigits) * row.quantity, places);
        const taxId = this.#taxOf(row, move);
        const { amount = 0, price_include } = taxId ? this.#get("account.tax", taxId) : {};
        const net = price_include ? round(price / (1 + amount / 100), places) : price;
        const tax = price_include ? price - net : (net * amount) / 100;
        return { net, tax: this.company.roundsEachLine ? round(tax, places) : tax };
      });
    move.amount_untaxed = round(sum(amounts.map(({ net }) => net)), places);
    this.#setTax(move, round(sum(amounts.map(({ tax }) => tax)), places));
    if (move.amount_tax === 0) return;
    this.records["account.move.line"].push({
      id: this.#nextId++,
      move_id: [move.id, "/"],
      display_type: this.version >= 16 && "tax",
      amount_currency: move.move_type === "out_refund" ? move.amount_tax : -move.amount_tax,
    });
  }

  #setTax(move, tax) {
    move.amount_tax = tax;
    move.amount_total = round(move.amount_untaxed + tax, 4);
  }

  write({ ids: [id], vals }) {
    if (this.version < 16) throw new Error("Cannot create unbalanced journal entry");
    const move = this.#get("account.move", id);
    const [[, itemId, change]] = vals.line_ids;
    const { amount_currency } = Object.assign(this.#get("account.move.line", itemId), change);
    this.#setTax(move, move.move_type === "out_refund" ? amount_currency : -amount_currency);
    return true;
  }

  unlink({ ids }) {
    this.records["account.move"] = this.moves.filter(({ id }) => !ids.includes(id));
    return true;
  }

  button_cancel({ ids: [id] }) {
    this.#get("account.move", id).state = "cancel";
    return null;
  }

  message_post({ ids: [id], body }) {
    return this.#get("account.move", id).messages.push(body);
  }
}

function parseJson2({ path, body, headers }) {
  if (headers.authorization !== "bearer key" || headers["x-odoo-database"] !== "erp") {
    throw new Error("Invalid apikey");
  }
  const [model, method] = path.split("/").slice(3);
  return { model, method, args: body };
}

function parseJsonRpc({ body: { params } }) {
  const [database, uid, password, model, method, positional, named] = params.args;
  if (params.method === "authenticate") return { result: password === "pw" && 2 };
  if (database !== "erp" || uid !== 2 || password !== "pw") throw new Error("Access Denied");
  const args = Object.fromEntries(PARAMETERS[method].map((name, i) => [name, positional[i]]));
  return { model, method, args: { ...args, ...named } };
}

/** Set `loseResponseTo` to a method, to have its next call succeed but respond with an error. */
export async function odooForTest(version) {
  const receiver = await receiverForTest();
  const odoo = new Accounting(version);
  const login = version >= 19 ? { api_key: "key" } : { username: "ann", password: "pw" };

  function respond(request) {
    const isJsonRpc = request.path === "/jsonrpc";
    if (!isJsonRpc && version < 19) return [404, "Not found"];
    try {
      const call = isJsonRpc ? parseJsonRpc(request) : parseJson2(request);
      const result = call.method ? odoo[call.method](call.args, call.model) : call.result;
      if (!call.method || call.method !== odoo.loseResponseTo) {
        return [200, isJsonRpc ? { result } : result];
      }
      odoo.loseResponseTo = undefined;
      return [502, "Bad gateway"];
    } catch ({ message }) {
      return isJsonRpc ? [200, { error: { data: { message } } }] : [422, { message }];
    }
  }
  receiver.status = (request) => {
    const [status, body] = respond(request);
    receiver.reply = JSON.stringify(body);
    return status;
  };
  return Object.assign(odoo, { options: { url: receiver.url, database: "erp", ...login } });
}
