/** Tests invoices as HTML, CSV and JSON: their contents, their file names and how to request them. */
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { PLAN_LAYOUT, renderCsv } from "../../src/billing/adapters/csv.ts";
import { fileNameOf } from "../../src/billing/adapters/file-name.ts";
import { formatPeriod } from "../../src/billing/adapters/html/dates.ts";
import { formatQuantity } from "../../src/billing/adapters/html/units.ts";
import { renderHtml } from "../../src/billing/adapters/html.ts";
import { sumOfPrinted } from "../../src/billing/rating/exact.ts";
import { billingForTest, instance } from "../support/billing.ts";
import { ADMIN, clientOf, memberOf } from "../support/http.ts";
import { invoiceDocument, line, WORKED_EXAMPLE } from "../support/invoice-documents.ts";
import { runCommand, serveProcess } from "../support/process.ts";

const INVOICES = "/v2/billing/invoices";

const textOf = (page) =>
  page
    .replace(/<style>.*<\/style>/s, "")
    .replace(/<\/?(?:bdi|span)[^>]*>/g, "")
    .replace(/<[^>]*>/g, " ")
    .replace(/\s+/g, " ");
const shown = async (fields, label = null) =>
  textOf(await renderHtml(invoiceDocument(fields), label));
const rowsOf = (text) => parse(text, { columns: true });

function planFiles(delivery) {
  const plan = {
    currency: "EUR",
    seller: { name: "Example Cloud" },
    invoice_number: "A/{number}",
    tax: { name: "VAT", rate: "20%" },
    delivery: { output_path: "out", ...delivery },
    products: [{ name: "Small", meter: "instance", unit: "hour", price: 2 }],
  };
  return { more: { "artifice.conf": stringify(plan) } };
}

async function billed(files) {
  const server = await billingForTest(files);
  await server.store([instance("2026-01-02", { display_name: "web" })]);
  const { body: invoice } = await server.bill("red", "2026-01");
  return { server, invoice, path: `${INVOICES}/${invoice.id}` };
}

describe("HTML", () => {
  test("shows the parties, a summary by product, the sums and the lines", async () => {
    const text = await shown(WORKED_EXAMPLE);
    for (const expected of [
      "Example Cloud 1 Example Street Example Town Tax ID XX123456789",
      "Billed to Red Ltd 2 Example Road Other Town Tax ID YY987654321",
      "Number INV-2026-0042 Date 2 February 2026 Period 1 to 31 January 2026 (UTC) Project ID red Currency EUR",
      "Large instance 744 hours 81.60 Outgoing traffic 1,500 GB 60.00",
      "Subtotal 236.34 Discount 10% −23.63 Credit for the outage of 9 January −12.00 Net amount 200.71 VAT 20% 40.14 Total EUR 240.85",
      "database, before 16 January 2026 b81d44c0-6a0f-4e7b-a3c2-19f5d7e6a902 360 hours 0.12 per hour 43.20",
      "Usage above 100 GB and up to 1,000 GB a month 900 GB 0.05 per GB 45.00",
      "Fee 1 month 50.00 per month 50.00",
    ])
      expect(text).toContain(expected);
    expect(text).not.toMatch(/Location|void|false|null|undefined/i);
  });

  test("leaves out what an invoice from Artifice's files lacks", async () => {
    const fields = {
      number: null,
      seller: null,
      terms: { currency: null, taxName: null, taxRate: null },
    };
    expect(await shown(fields)).not.toMatch(/Subtotal|Net|Discount|Currency|null/);
    expect(await shown(fields, "NZD")).toMatch(/Number 7d3f8a52-.* Total NZD 22\.32/);
  });

  test("shows locations that differ, and the invoice that a revision replaces", async () => {
    const lines = [line(), line({ location: "south" })];
    expect(await shown({ lines, replaces: { id: "a", number: "INV-7" } })).toMatch(
      /Replaces Invoice INV-7.* Location .* north .* south /,
    );
  });

  test("calls a negative total a credit", async () => {
    const text = await shown({
      lines: [],
      adjustments: [{ id: "a", description: "Refund", amount: "-1000" }],
    });
    expect(text).toMatch(/Credit to you 1,200\.00 EUR.* Total EUR −1,200\.00 This is a credit/);
  });

  test("keeps every digit of an amount that no double can hold", async () => {
    const lines = [line({ amount: "9007199254740993.000001", cost: "9007199254740993.01" })];
    expect(await shown({ lines })).toContain(
      "9,007,199,254,740,993.000001 hours 9,007,199,254,740,993.01",
    );
  });

  test("keeps every user's text as text", async () => {
    const text = '"}</style><img src=x>\u202e\u2069';
    const party = { name: text, address: [text], taxId: text };
    const fields = ["location", "resource", "type", "detail", "unit"].map((key) => [key, text]);
    const document = invoiceDocument({
      ...{ number: text, tenant: text, seller: party, customer: party },
      replaces: { id: "a", number: text },
      lines: [line(Object.fromEntries(fields)), line({ resource_name: text.repeat(1000) })],
      terms: { currency: null, taxName: text },
      adjustments: [{ id: "a", description: text, amount: "1" }],
    });
    const page = await renderHtml(document, text);
    expect(page).not.toMatch(/<img|"}|[\u202e\u2069]/);
    expect(page.match(/<\/style>/g)).toHaveLength(1);
    expect(page.length).toBeLessThan(15_000);
  });

  test.each([
    ["360", "hour", "360 hours"],
    ["1", "month", "1 month"],
    ["0.5", "hours", "0.5 hours"],
    ["100", "GB-month", "100 GB-months"],
    ["2", "GB per month", "2 GB-months"],
    ["1500", "GB", "1,500 GB"],
    ["2", "request", "2 requests"],
    ["1", "queries", "1 query"],
    ["2", "ns", "2 ns"],
    ["2.5", "1000 requests", "2.5 × 1,000 requests"],
    ["12", "10 minutes", "12 × 10 minutes"],
    ["3", "GB-10 minutes", "3 × 10 GB-minutes"],
    ["8", "vcpu-hour", "8 vCPU-hours"],
    ["2", "4k", "2 4k"],
  ])("says %s of %s as %s", (amount, unit, expected) => {
    expect(formatQuantity(amount, unit)).toBe(expected);
  });

  test.each([
    ["2024-02-01T00:00:00", "2024-03-01T00:00:00", "1 to 29 February 2024"],
    ["2026-01-05T00:00:00", "2026-01-06T00:00:00", "5 January 2026"],
    ["2026-01-15T00:00:00", "2026-02-16T00:00:00", "15 January to 15 February 2026"],
    ["2025-01-01T00:00:00", "2026-01-02T00:00:00", "1 January 2025 to 1 January 2026"],
    [
      "2026-01-01T00:00:00",
      "2026-01-01T06:30:15",
      "1 January 2026, 00:00 until 1 January 2026, 06:30:15",
    ],
  ])("says the period from %s to %s as %s", (start, end, expected) => {
    expect(formatPeriod(start, end)).toBe(expected);
  });
});

describe("CSV and JSON", () => {
  test("the costs add up to the total, and only text is guarded against formulas", () => {
    const adjustments = [{ id: "a", description: "-1+2", amount: "-12" }];
    const rows = rowsOf(
      renderCsv(invoiceDocument({ ...WORKED_EXAMPLE, adjustments }), null, PLAN_LAYOUT),
    );
    expect(sumOfPrinted(rows.map(({ cost }) => cost))).toBe("240.85");
    expect(rows.slice(-3).map(({ item, type, rate, cost }) => [item, type, rate, cost])).toEqual([
      ["discount", "Discount 10%", "-23.63", "-23.63"],
      ["adjustment", "'-1+2", "-12.00", "-12.00"],
      ["tax", "VAT 20%", "40.14", "40.14"],
    ]);
  });

  test("a plan's CSV file has a header, and is named for its number", async () => {
    const { server } = await billed(planFiles({ adapter: "csv" }));
    const invoiceCells = "A/1,red,2026-01-01T00:00:00,2026-02-01T00:00:00";
    expect(server.files.output()).toEqual({
      "red-A%2F1.csv": [
        "invoice,project,start,end,type,detail,item,location,resource,resource_name,amount,unit,rate,cost,currency\r\n",
        `${invoiceCells},Small,,small,default,vm,web,1,hour,2,2.00,EUR\r\n`,
        `${invoiceCells},VAT 20%,,tax,,,,1,,0.40,0.40,EUR\r\n`,
      ].join(""),
    });
  });

  test("Artifice's layout gains a row for an adjustment, and nothing else", async () => {
    const { server, path } = await billed();
    const range = "2026-01-01T00:00:00,2026-02-01T00:00:00";
    const name = "red-2026-01-01T00:00:00-2026-02-01T00:00:00.csv";
    const row = `default,Small,${range},1,2.00\r\n`;
    expect(server.files.output()).toEqual({ [name]: row });

    await server.post("/v2/billing/adjustments", {
      project_id: "red",
      amount: "-5",
      description: "Refund",
    });
    await server.post(`${path}/revise`, {});
    expect(server.files.output()).toEqual({ [name]: `${row},Refund,${range},1,-5.00\r\n` });
  });

  test("Artifice's files can ask for a header and the new columns", async () => {
    const config = { header: true, row_layout: ["invoice_id", "currency"], currency: "NZD" };
    const { server, invoice } = await billed({ config });
    expect(Object.values(server.files.output())).toEqual([
      `invoice_id,currency\r\n${invoice.id},NZD\r\n`,
    ]);
  });

  test("the JSON file has the API's fields, and a revision gets a file of its own", async () => {
    const { server, invoice, path } = await billed(planFiles({ adapter: "json" }));
    const { body: revision } = await server.post(`${path}/revise`, {});
    const {
      state,
      warnings,
      replaced_by,
      created_at,
      delivered_at,
      voided_at,
      delivery_error,
      ...fixed
    } = revision;
    const files = server.files.output();
    expect(JSON.parse(files["red-A%2F2.json"])).toEqual({ ...fixed, replaces: invoice.id });
    expect(JSON.parse(files["red-A%2F1.json"]).id).toBe(invoice.id);
  });
});

describe("file names", () => {
  const nameOf = (pattern, fields) => fileNameOf(pattern, invoiceDocument(fields), true);

  test.each([
    ['a<>:"/\\|?*\n', "a%3C%3E%3A%22%2F%5C%7C%3F%2A%0A"],
    ["..", "%2E%2E"],
    ["a ", "a%20"],
    ["CON", "%43ON"],
    ["con.x", "%63on.x"],
    ["lpt1 .x", "%6Cpt1 .x"],
    ["console", "console"],
    ["%43ON", "%2543ON"],
    ["Müller", "Müller"],
  ])("a plan names the tenant %j as %s", (tenant, expected) => {
    expect(nameOf("%(tenant)s", { tenant })).toBe(expected);
  });

  test("a tenant can be read back from its name, so no two have the same", () => {
    const unit = fc.constantFrom(...'<>:"/\\|?*%. \t\u202eé25', "con", "NUL");
    fc.assert(
      fc.property(fc.string({ unit, minLength: 1 }), (tenant) => {
        const name = nameOf("%(tenant)s", { tenant });
        expect(decodeURIComponent(name)).toBe(tenant);
        expect(name).not.toMatch(/[<>:"/\\|?*\t]|[. ]$|^(?:con|nul) *(?:\.|$)/i);
      }),
    );
  });

  test("the longest tenant and number fit in a name", () => {
    for (const length of [96, 128, 255]) {
      const name = nameOf("%(tenant)s-%(number)s.html", {
        tenant: "t".repeat(length),
        number: "n".repeat(length),
      });
      expect(name.length).toBeLessThanOrEqual(255);
    }
  });

  test("a plan's times have no colons, and the id stands in for a missing number", () => {
    expect(nameOf("%(start)s-%(number)s", { id: "abc", number: null })).toBe(
      "2026-01-01T000000-abc",
    );
  });

  test.each([
    ["%(start)s.csv", "blue", "2026-01"],
    ["%(tenant)s.csv", "red", "2026-02"],
  ])("a revision does not replace another invoice's %s", async (output_file, tenant, month) => {
    const { server } = await billed({ config: { output_file } });
    const before = server.files.output();
    const { body: other } = await server.bill(tenant, month);
    const { body: revision } = await server.post(`${INVOICES}/${other.id}/revise`, {});
    expect(revision.delivery_error).toContain("exists already");
    expect(server.files.output()).toEqual(before);
  });
});

describe("requesting a document", () => {
  test("Accept chooses the format, and the parameter overrides it", async () => {
    const { server, path } = await billed();
    for (const [accept, query, expected] of [
      [undefined, "", "application/json"],
      ["*/*", "", "application/json"],
      ["application/xml", "", "application/json"],
      ["text/html, application/json", "", "application/json"],
      ["text/html;q=0.5, */*", "", "application/json"],
      ["text/html;q=0", "", "application/json"],
      ["text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", "", "application/json"],
      ["text/html, application/json;q=0.5", "", "text/html"],
      ["TEXT/CSV; charset=utf-8", "", "text/csv"],
      ["text/*, text/html;q=0", "", "text/csv"],
      ["text/html", "?format=json", "application/json"],
      ["application/json", "?format=csv", "text/csv"],
    ]) {
      const { headers } = await server.get(path + query, {
        headers: { ...ADMIN, ...(accept && { accept }) },
      });
      expect([headers["content-type"].split(";")[0], headers.vary], accept).toEqual([
        expected,
        "Accept",
      ]);
    }
    expect((await server.get(`${path}?format=pdf`)).message).toContain("json, html, csv");
  });

  test("a tenant gets its own invoice by number, as it was delivered, with safe headers", async () => {
    const { server } = await billed(planFiles({ adapter: "html" }));
    const get = (project) =>
      server.get(`${INVOICES}/A%2F1?format=html`, { headers: memberOf(project) });
    const { text, headers } = await get("red");
    expect(server.files.output()).toEqual({ "red-A%2F1.html": text });
    expect(headers).toMatchObject({
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": expect.stringContaining("default-src 'none'"),
      "x-content-type-options": "nosniff",
      "content-disposition": 'inline; filename="invoice-A_1.html"',
    });
    expect((await get("blue")).status).toBe(404);
  });

  test("a void invoice says so, and the command prints what the API sends", async () => {
    const { server, invoice, path } = await billed({
      adapter: "html",
      config: { currency: "NZD" },
    });
    await server.post(`${path}/void`);
    const html = await server.get(`${path}?format=html`);
    const csv = await server.get(`${path}?format=csv`);
    expect(textOf(html.text)).toMatch(/This invoice is void.* Total NZD 2\.00/);
    expect(rowsOf(csv.text)).toMatchObject([
      { item: "void", cost: "" },
      { cost: "2.00", currency: "NZD" },
    ]);
    expect(csv.headers["content-disposition"]).toBe('attachment; filename="invoice-1-void.csv"');

    expect((await server.run(`invoices show ${invoice.number} --format html`)).stdout).toBe(
      html.text,
    );
    expect((await server.run(`invoices show ${invoice.id} --format csv`)).stdout).toBe(csv.text);
    expect((await server.run("invoices show 1 --format csv --json")).stderr).toContain(
      "cannot be used with",
    );
  });

  test("it works when billing is no longer configured", async ({ onTestFinished }) => {
    const { server, path } = await billed(planFiles({ adapter: "json" }));
    const env = { DATABASE_URL: server.backing.url };
    const bare = await serveProcess(["--roles", "api"], { env });
    onTestFinished(() => bare.stop());
    const { text } = await clientOf(bare.url).get(`${path}?format=html`);
    expect(textOf(text)).toContain("Total EUR 2.40");
    expect(
      (await runCommand(["invoices", "show", "A/1", "--format", "html"], { env })).stdout,
    ).toBe(text);
  });
});
