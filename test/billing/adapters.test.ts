import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { billingFiles, billingForTest, instance } from "../support/billing.ts";
import { LEDGER_ADAPTERS, readLedger } from "../support/ledger-adapters.ts";
import { runCommand } from "../support/process.ts";

async function billed(files, fields = {}) {
  const server = await billingForTest(files);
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

/** The command runs in its own process, because Vitest resolves imports differently from Node. */
function billByCommand(server, { file }) {
  const args = ["bill", "--tenant", "red", "--month", "2026-01", "--json"];
  const env = { DATABASE_URL: server.backing.url };
  return runCommand([...args, "--billing-config", file], { env });
}

test("an operator's adapter gets a plan's delivery, the details, and lines that add up to the net", async () => {
  const plan = `
    currency: EUR
    tax: { name: VAT, rate: 20% }
    delivery: { adapter: "./ledger.mjs:Ledger", book: sales }
    products: [{ name: Small, meter: instance, unit: hour, price: 50 }]
    customers: { red: { name: Red Ltd, discount: 10% } }`;
  const files = billingFiles({
    more: { "artifice.conf": plan, "ledger.mjs": LEDGER_ADAPTERS["ledger.mjs"] },
  });
  const server = await billingForTest();
  await server.store([instance("2026-01-02"), instance("2026-01-02T01:00", { state: "deleted" })]);
  const credit = { project_id: "red", amount: "-5.00", description: "Outage" };
  await server.post("/v2/billing/adjustments", credit);

  const { stdout } = await billByCommand(server, files);
  const { config, details, lines } = readLedger(files.directory);
  expect(config).toEqual({ adapter: "./ledger.mjs:Ledger", book: "sales" });
  expect(details).toMatchObject({
    number: JSON.parse(stdout).number,
    customer: { name: "Red Ltd" },
    currency: "EUR",
    net: "40.00",
    tax: "8.00",
    total: "48.00",
  });
  expect(lines.map(({ item, type, cost }) => [item, type, cost])).toEqual([
    ["small", "Small", "50.00"],
    ["discount", "Discount 10%", "-5.00"],
    ["adjustment", "Outage", "-5.00"],
  ]);
});

describe.each(Object.keys(LEDGER_ADAPTERS))("%s, outside the package", (file) => {
  async function bill(prepare = (_directory) => {}) {
    const files = billingFiles({ adapter: `./${file}:Ledger`, more: LEDGER_ADAPTERS });
    const server = await billingForTest();
    prepare(files.directory);
    await server.store([instance("2026-01-02")]);
    const { code, stderr } = await billByCommand(server, files);
    expect(code, stderr).toBe(0);
    return readLedger(files.directory);
  }

  test("can load nephometer/billing", async () => {
    expect(await bill()).toMatchObject({ lines: [{ type: "Small" }] });
  });

  test("keeps its own copy of nephometer/billing", async () => {
    const ledger = await bill((directory) => {
      const copy = join(directory, "node_modules/nephometer");
      mkdirSync(copy, { recursive: true });
      const manifest = { type: "module", exports: { "./billing": "./contract.js" } };
      writeFileSync(join(copy, "package.json"), JSON.stringify(manifest));
      const contract = readFileSync(packagePath("dist/billing/adapters/contract.js"), "utf8");
      writeFileSync(join(copy, "contract.js"), `${contract}\nInvoice.isLocalCopy = true;`);
    });
    expect(ledger).toMatchObject({ isLocalCopy: true, lines: [{ type: "Small" }] });
  });
});

test("an adapter's other missing imports still fail", async () => {
  const files = billingFiles({
    adapter: "./mine.mjs:Mine",
    more: { "mine.mjs": 'import "left-out";' },
  });
  const server = await billingForTest();
  const { stderr } = await billByCommand(server, files);
  expect(stderr).toMatch(/cannot be loaded: .*left-out/);
});
