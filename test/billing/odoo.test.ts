import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { odooAdapter } from "../../src/billing/adapters/odoo.ts";
import { addUp, NO_TERMS } from "../../src/billing/sums.ts";
import { parseYaml } from "../../src/config/yaml-file.ts";
import { billingForTest, instance } from "../support/billing.ts";
import { odooForTest, salesTax } from "../support/odoo.ts";
import { EVENTUALLY } from "../support/receiver.ts";

const VAT = { currency: "EUR", taxName: "VAT", taxRate: "20%" };
const REVERSE_CHARGE = { ...VAT, taxName: "Reverse charge", taxRate: "0%" };

function lineOf(cost, fields = {}) {
  const resource = { location: "north", resource: "vm", resource_name: "web" };
  return { ...resource, type: "Small", unit: "hour", amount: "1", rate: cost, cost, ...fields };
}

/** @param costs are lines, or only their costs */
function invoiceOf(costs, terms = {}, adjustments = []) {
  const lines = costs.map((cost) => (typeof cost === "string" ? lineOf(cost) : cost));
  const outage = (amount) => ({ id: "a", description: "Outage", amount });
  return {
    id: "new",
    number: "INV-2026-7",
    tenant: "red",
    start: "2026-01-01T00:00:00",
    end: "2026-02-01T00:00:00",
    issuedAt: "2026-02-03T09:00:00",
    lines,
    ...addUp(lines, { ...NO_TERMS, ...terms }, adjustments.map(outage)),
  };
}

function adapterOf(odoo, options = {}, isPlan = true) {
  const text = stringify({ ...odoo.options, ...options });
  return odooAdapter(parseYaml(text, "plan.yaml"), { directory: ".", isPlan });
}

const forArtifice = (odoo, options) => adapterOf(odoo, options, false);

/** Gives each move's net amount, tax and total. */
const amountsIn = ({ moves }) =>
  moves.map((move) => [move.amount_untaxed, move.amount_tax, move.amount_total]);

const statesIn = ({ moves }) => moves.map(({ ref, state }) => `${ref} ${state}`);

/** The tax is 0.06 on the sum, and 0.10 if each line's is rounded. */
const SMALL_COSTS = Array(10).fill("0.03");

describe.each([14, 16, 17, 18, 19])("a mock of Odoo %i", (version) => {
  test("gets the net lines, and adds the plan's tax once", async () => {
    const odoo = await odooForTest(version);
    const lines = [
      lineOf("43.20", { amount: "360", rate: "0.12" }),
      lineOf("56.80", {
        location: "",
        resource: "",
        resource_name: null,
        type: "Support",
        unit: "month",
      }),
    ];
    const invoice = invoiceOf(lines, { ...VAT, discountRate: "10%" }, ["-12.00"]);
    await adapterOf(odoo, { product: "CLOUD", journal: "Cloud sales" })(invoice);

    const row = (name, price_unit) => ({
      name,
      price_unit,
      quantity: 1,
      product_id: 9,
      tax_ids: [[6, 0, [20]]],
    });
    expect(amountsIn(odoo)).toEqual([[78, 15.6, 93.6]]);
    expect(odoo.moves[0]).toMatchObject({
      move_type: "out_invoice",
      partner_id: 7,
      journal_id: 2,
      currency_id: [2, "EUR"],
      ref: "new",
      invoice_origin: "INV-2026-7",
      invoice_date: "2026-02-03",
      rows: [
        { display_type: "line_note", name: "Period: 1 to 31 January 2026" },
        { display_type: "line_section", name: "north" },
        row("Small, web (vm): 360 hours at 0.12 per hour", 43.2),
        { display_type: "line_section", name: "All locations" },
        row("Support: 1 month at 56.80 per month", 56.8),
        { display_type: "line_section", name: "Discounts and adjustments" },
        row("Discount 10%", -10),
        row("Outage", -12),
      ],
    });
  });

  test("adds no tax of its own to a plan without tax", async () => {
    const odoo = await odooForTest(version);
    await adapterOf(odoo, { product: "CLOUD", sales_tax: "20% S" })(invoiceOf(["10.00"]));
    expect(amountsIn(odoo)).toEqual([[10, 0, 10]]);
  });

  test("gets a credit note for a negative total", async () => {
    const odoo = await odooForTest(version);
    await adapterOf(odoo)(invoiceOf(["10.00"], VAT, ["-25.00"]));
    expect(odoo.moves).toMatchObject([{ move_type: "out_refund", amount_total: 18 }]);
  });

  test("decides the tax for Artifice's files, unless sales_tax names one", async () => {
    const odoo = await odooForTest(version);
    const invoice = invoiceOf(["12.00"]);
    await forArtifice(odoo)(invoice);
    await forArtifice(odoo, { product: "Cloud usage" })({ ...invoice, id: "b" });
    await forArtifice(odoo, { sales_tax: "20% S" })({ ...invoice, id: "c" });
    await forArtifice(odoo, { sales_tax: "20% incl" })({ ...invoice, id: "d" });
    expect(amountsIn(odoo)).toEqual([
      version === 16 ? [12, 1.8, 13.8] : [12, 0, 12],
      version >= 16 ? [12, 1.8, 13.8] : [12, 0, 12],
      [12, 2.4, 14.4],
      [10, 2, 12],
    ]);
    expect(odoo.moves[0].invoice_date).toBe("2026-02-01");
  });

  test("gets a new draft in place of a cancelled one, and only then", async () => {
    const odoo = await odooForTest(version);
    const deliver = () => adapterOf(odoo)(invoiceOf(["10.00"], VAT));
    await deliver();
    await deliver();
    odoo.moves[0].state = "cancel";
    await deliver();
    expect(statesIn(odoo)).toEqual(["new cancel", "new draft"]);
  });
});

describe("tax that Odoo rounds for each line", () => {
  test.each([16, 17, 18, 19])("is corrected in Odoo %i, on a credit note too", async (version) => {
    const odoo = await odooForTest(version);
    odoo.company.roundsEachLine = true;
    await adapterOf(odoo)(invoiceOf(SMALL_COSTS, VAT));
    await adapterOf(odoo)({ ...invoiceOf(SMALL_COSTS, VAT, ["-10.00"]), id: "credit" });
    expect(amountsIn(odoo)).toEqual([
      [0.3, 0.06, 0.36],
      [9.7, 1.94, 11.64],
    ]);
  });

  test("is corrected by the next attempt if the first was interrupted", async () => {
    const odoo = await odooForTest(17);
    const deliver = () => adapterOf(odoo)(invoiceOf(SMALL_COSTS, VAT));
    odoo.loseResponseTo = "create";
    await expect(deliver()).rejects.toThrow("502");
    await deliver();
    expect(amountsIn(odoo)).toEqual([[0.3, 0.06, 0.36]]);
  });

  test("fails if every line's tax is rounded to zero, which leaves none to correct", async () => {
    const odoo = await odooForTest(18);
    await expect(adapterOf(odoo)(invoiceOf(["0.02", "0.02"], VAT))).rejects.toThrow(
      "Round Globally",
    );
  });

  test("fails in Odoo 14, and leaves no draft", async () => {
    const odoo = await odooForTest(14);
    await expect(adapterOf(odoo)(invoiceOf(SMALL_COSTS, VAT))).rejects.toThrow(
      /0.30 \+ 0.10 tax = 0.40, but the invoice has 0.30 \+ 0.06 tax = 0.36; .*Round Globally/,
    );
    expect(odoo.moves).toEqual([]);
  });
});

describe("the choice of tax", () => {
  test.each([
    [{ sales_tax: ["20% S", "0% EU"] }, REVERSE_CHARGE, 30],
    [{ sales_tax: ["20% S", "0% EU"] }, VAT, 20],
    [{ sales_tax: { id: 31 } }, REVERSE_CHARGE, 31],
    [{}, { ...REVERSE_CHARGE, taxName: "0% Export" }, 31],
  ])("with %j and %j is %i", async (options, terms, id) => {
    const odoo = await odooForTest(19);
    await adapterOf(odoo, options)(invoiceOf(["10.00"], terms));
    expect(odoo.moves[0].rows.at(-1).tax_ids).toEqual([[6, 0, [id]]]);
  });

  test("follows the fiscal position for Artifice's files, and the plan otherwise", async () => {
    const odoo = await odooForTest(18);
    odoo.records["res.partner"][0].fiscalPosition = { 15: 30, 20: 30 };
    await forArtifice(odoo, { product: "CLOUD" })(invoiceOf(["10.00"]));
    await adapterOf(odoo, { product: "CLOUD" })({ ...invoiceOf(["10.00"], VAT), id: "b" });
    expect(amountsIn(odoo)).toEqual([
      [10, 0, 10],
      [10, 2, 12],
    ]);
  });

  test("keeps to the journal's company", async () => {
    const odoo = await odooForTest(19);
    odoo.records["account.tax"].push(salesTax(40, "20% S", 20, { company_id: [2, "Other"] }));
    const invoice = invoiceOf(["10.00"], VAT);
    await expect(adapterOf(odoo, { sales_tax: "20% S" })(invoice)).rejects.toThrow(
      /"20% S" is ambiguous.*id 20.*Example Cloud.*id 40.*Other/,
    );
    await adapterOf(odoo, { sales_tax: "20% S", journal: "INV" })(invoice);
    expect(odoo.moves[0].rows.at(-1).tax_ids).toEqual([[6, 0, [20]]]);
  });

  test("is not made from a rate of 0% alone", async () => {
    const odoo = await odooForTest(19);
    odoo.records["account.tax"].pop();
    await expect(adapterOf(odoo)(invoiceOf(["10.00"], REVERSE_CHARGE))).rejects.toThrow(
      "Cannot tell which tax",
    );
  });

  test("is one tax at most for Artifice's files", async () => {
    const odoo = await odooForTest(19);
    expect(() => forArtifice(odoo, { sales_tax: ["15%", "20% S"] })).toThrow(
      /plan.yaml:\d+: sales_tax must be one tax/,
    );
  });
});

test.each([
  [{ product: "Gone" }, VAT, 'no active product "Gone"'],
  [{ journal: "BILL" }, VAT, 'no active sales journal "BILL"'],
  [{ sales_tax: "20% P" }, VAT, 'no active sales tax "20% P"'],
  [{ sales_tax: "15%" }, VAT, /needs a sales tax of 20% .* names "15%"/],
  [{ sales_tax: "20% incl" }, VAT, "20%, included in the price"],
  [{}, { ...VAT, taxRate: "19%" }, /needs a sales tax of 19% .* Odoo has "15%"/],
  [{}, REVERSE_CHARGE, /Cannot tell which tax .*"0% EU".*"0% Export"/],
  [{}, { currency: "CHF" }, "CHF is not active"],
  [{}, { currency: "NZD" }, "no currency NZD"],
  [{ password: "wrong" }, VAT, "does not accept the password"],
])("%j with %j fails, and leaves no draft", async (options, terms, message) => {
  const odoo = await odooForTest(18);
  await expect(adapterOf(odoo, options)(invoiceOf(["10.00"], terms))).rejects.toThrow(message);
  expect(odoo.moves).toEqual([]);
});

test("a draft whose prices Odoo has rounded is deleted", async () => {
  const odoo = await odooForTest(18);
  odoo.company.priceDigits = 2;
  await expect(adapterOf(odoo)(invoiceOf(["10.125"], { currency: "KWD" }))).rejects.toThrow(
    "Product Price must be at least 3. The draft was deleted",
  );
  expect(odoo.moves).toEqual([]);
});

test("an invoice without lines needs no customer, unless it has an adjustment", async () => {
  const odoo = await odooForTest(19);
  odoo.records["res.partner"] = [];
  await adapterOf(odoo)(invoiceOf([], { ...VAT, discountRate: "10%" }));
  expect(odoo.moves).toEqual([]);
  await expect(adapterOf(odoo)(invoiceOf([], VAT, ["5.00"]))).rejects.toThrow("0 customers");
});

test("a draft that someone has changed is reported, and kept", async () => {
  const odoo = await odooForTest(19);
  const deliver = () => adapterOf(odoo)(invoiceOf(["10.00"], VAT));
  await deliver();
  Object.assign(odoo.moves[0], { amount_tax: 1.5, amount_total: 11.5 });
  await expect(deliver()).rejects.toThrow("= 11.50, but the invoice has 10.00 + 2.00 tax = 12.00");
  odoo.moves[0].currency_id = [1, "USD"];
  await expect(deliver()).rejects.toThrow("is in USD, not in EUR");
  expect(amountsIn(odoo)).toEqual([[10, 1.5, 11.5]]);
});

test("Artifice's cents are rounded in a currency without them, and the draft says so", async () => {
  const odoo = await odooForTest(19);
  odoo.company.currency = 5;
  await forArtifice(odoo)(invoiceOf(["10.40", "10.40"]));
  expect(odoo.moves).toMatchObject([
    { amount_total: 20, messages: [expect.stringContaining("total is 20.80")] },
  ]);
});

describe("a void invoice of the same period", () => {
  async function odooWithOldInvoice() {
    const odoo = await odooForTest(19);
    await adapterOf(odoo)({ ...invoiceOf(["10.00"], VAT), id: "old" });
    return odoo;
  }

  test("has its draft cancelled, even if nothing is left to bill", async () => {
    const odoo = await odooWithOldInvoice();
    await adapterOf(odoo)(invoiceOf([], VAT), ["old"]);
    expect(statesIn(odoo)).toEqual(["old cancel"]);
  });

  test("holds up the new one while it is posted, and not reversed in full", async () => {
    const odoo = await odooWithOldInvoice();
    const old = Object.assign(odoo.moves[0], { state: "posted", name: "INV/2026/00001" });
    const reversal = { move_type: "out_refund", ref: "reversal", reversed_entry_id: [old.id] };
    odoo.moves.push({ ...old, ...reversal, id: 1, amount_total: 5 });
    const deliver = () => adapterOf(odoo)(invoiceOf(["11.00"], VAT), ["old"]);
    await expect(deliver()).rejects.toThrow("invoice INV/2026/00001 is posted");

    odoo.moves[1].amount_total = 12;
    await deliver();
    expect(statesIn(odoo)).toEqual(["old posted", "reversal posted", "new draft"]);
  });
});

describe.each([17, 19])("billing into a mock of Odoo %i", (version) => {
  async function billed(odoo, serverOptions) {
    const server = await billingForTest({ adapter: "odoo", config: odoo.options }, serverOptions);
    await server.store([instance("2026-01-02"), instance("2026-02-02")]);
    return { server, invoice: (await server.bill("red", "2026-01")).body };
  }

  test("creates one draft, although the response to its creation is lost", async () => {
    const odoo = await odooForTest(version);
    odoo.loseResponseTo = "create";
    const { server, invoice } = await billed(odoo, { roles: ["api", "housekeeper"] });
    expect(invoice).toMatchObject({
      state: "undelivered",
      delivery_error: expect.stringContaining("502"),
    });

    const path = `/v2/billing/invoices/${invoice.id}`;
    await expect
      .poll(async () => (await server.get(path)).body.state, EVENTUALLY)
      .toBe("delivered");
    await server.post(`${path}/regenerate`);
    expect(odoo.moves).toMatchObject([{ ref: invoice.id, amount_total: Number(invoice.total) }]);
  });

  test("leaves one draft for a period that is revised, voided and billed again", async () => {
    const odoo = await odooForTest(version);
    const { server, invoice } = await billed(odoo);
    const february = (await server.bill("red", "2026-02")).body;
    await server.store([instance("2026-01-05", {}, { resource_id: "late" })]);
    const [revised] = (await server.run("bill --revise --month 2026-01 --json")).body;
    await server.post(`/v2/billing/invoices/${revised.id}/void`);
    const last = (await server.bill("red", "2026-01")).body;
    expect(statesIn(odoo)).toEqual([
      `${invoice.id} cancel`,
      `${february.id} draft`,
      `${revised.id} cancel`,
      `${last.id} draft`,
    ]);
  });
});
