import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { billingForTest, instance } from "../support/billing.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";

async function billed(files, fields = {}, serverOptions = undefined) {
  const server = await billingForTest(files, serverOptions);
  const sample = instance("2026-01-02", { region: "north" }, fields);
  await server.store([sample]);
  return { server, invoice: (await server.bill(sample.project_id, "2026-01")).body };
}

test("CSV keeps formulas text, and its file inside the folder", async () => {
  const config = {
    delimiter: ";",
    row_layout: ["resource", "item", "cost"],
    output_file: "%(tenant)s.csv",
  };
  const { server } = await billed(
    { config },
    { project_id: "../../up", resource_id: ' =cmd|"x"\n' },
  );
  expect(server.files.output()).toEqual({
    "%2E.%2F..%2Fup.csv": '"\' =cmd|""x""\n";small;2.00\r\n',
  });
});

test("bill never overwrites a file, and regenerate does", async () => {
  const server = await billingForTest({ config: { output_file: "bill.csv" } });
  mkdirSync(join(server.files.directory, "out"));
  server.files.write("out/bill.csv", "precious");
  const { code, body, stderr } = await server.run("bill --tenant red --month 2026-01 --json");
  expect([code, body.state, server.files.output()]).toEqual([
    1,
    "undelivered",
    { "bill.csv": "precious" },
  ]);
  expect(stderr).toContain("exists already");
  expect((await server.post(`/v2/billing/invoices/${body.id}/regenerate`)).body).toMatchObject({
    state: "delivered",
    delivery_error: null,
  });
  expect(server.files.output()).toEqual({ "bill.csv": "" });
});

test("JSON holds the invoice, and HTML shows markup as text", async () => {
  const json = await billed({ adapter: "json" });
  expect(json.invoice).toMatchObject(JSON.parse(Object.values(json.server.files.output())[0]));
  const html = await billed(
    { adapter: "html", config: { currency: "NZD" } },
    { resource_id: "<img src=x>" },
  );
  const [[name, page]] = Object.entries(html.server.files.output());
  expect(name).toMatch(/\.html$/);
  expect(page).toContain("&lt;img src=x&gt;");
  expect(page).toContain("Total NZD</th><td>2.00");
});

test("an operator's adapter gets the contract's calls, and may set prices", async () => {
  const module = `
    import { writeFileSync } from "node:fs";
    export class Mine {
      constructor(tenant, config, { start }) { this.file = new URL(config.log, import.meta.url); this.calls = [[tenant, start]]; }
      cost(location, name) { return location === "north" && name === "Small" ? 0.1 : undefined; }
      add_section(name) { this.calls.push(name); }
      add_line(item, line) { this.calls.push([...item, line.cost]); }
      async commit() { writeFileSync(this.file, JSON.stringify(this.calls)); }
    }`;
  const { server } = await billed({
    adapter: "mine:Mine",
    config: { log: "calls.json" },
    more: { "mine.mjs": module },
  });
  expect(JSON.parse(readFileSync(join(server.files.directory, "calls.json"), "utf8"))).toEqual([
    ["red", "2026-01-01T00:00:00"],
    "north",
    ["north", "Small", "1", "0.10"],
  ]);
});

test("the base class rejects a line after the commit", async () => {
  const { Invoice } = await import(
    packagePath(JSON.parse(readFileSync(packagePath("package.json"), "utf8")).exports["./billing"])
  );
  const adapter = new (class extends Invoice {
    save() {}
  })();
  adapter.commit();
  expect(() => adapter.add_line()).toThrow("committed");
});

describe.each([
  ["/json/2", { api_key: "key", database: "erp" }],
  ["/jsonrpc", { database: "erp", username: "ann", password: "pw" }],
])("a mock of Odoo's %s", (protocol, login) => {
  function callOf({ path, body, headers }) {
    if (protocol === "/json/2") {
      expect(headers).toMatchObject({ authorization: "bearer key", "x-odoo-database": "erp" });
      return [...path.split("/").slice(3), body.domain ?? body.vals_list];
    }
    const { method, args } = body.params;
    if (method === "authenticate") return ["common", method];
    expect(args.slice(0, 3)).toEqual(["erp", 2, "pw"]);
    return [args[3], args[4], args[5][0]];
  }

  test("gets one invoice, although the response to its creation is lost", async () => {
    const odoo = await receiverForTest();
    const moves = [];
    odoo.status = (request) => {
      const [model, method, first] = callOf(request);
      if (method === "create") return moves.push(...first) && 502;
      const records = model === "res.partner" ? [{ id: 7, ref: "red" }] : moves;
      const result = model === "common" ? 2 : records.filter(({ ref }) => ref === first[0][2]);
      odoo.reply = JSON.stringify(protocol === "/json/2" ? result : { result });
      return 200;
    };
    const { server, invoice } = await billed(
      { adapter: "odoo", config: { url: odoo.url, ...login } },
      {},
      { roles: ["api", "housekeeper"] },
    );
    expect(invoice).toMatchObject({
      state: "undelivered",
      delivery_error: expect.stringContaining("502"),
    });

    await expect
      .poll(
        async () => (await server.get(`/v2/billing/invoices/${invoice.id}`)).body.state,
        EVENTUALLY,
      )
      .toBe("delivered");
    await server.post(`/v2/billing/invoices/${invoice.id}/regenerate`);
    expect(moves).toEqual([
      {
        move_type: "out_invoice",
        partner_id: 7,
        ref: invoice.id,
        invoice_date: "2026-02-01",
        invoice_line_ids: [
          [0, 0, { display_type: "line_section", name: "north" }],
          [0, 0, { name: "Small, vm: 1 (duration per hour) at 2", quantity: 1, price_unit: 2 }],
        ],
      },
    ]);
  });
});
