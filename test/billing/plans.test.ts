import { describe, expect, test } from "vitest";
import { memberOf } from "../support/http.ts";
import { cinder, nova, poll, report, sample, usageOf } from "../support/lifetimes.ts";
import { adjust, describeLines, JANUARY, PLAN, planServer, sent } from "../support/plans.ts";

const planOf = (products, more = "") =>
  `${more}\nproducts:\n${products.map((product) => `  - { ${product} }\n`).join("")}`;

describe("a month with every kind of price", () => {
  const LINES = [
    "Large instance: 360 hour at 0.12 = 43.20",
    "Large instance: 384 hour at 0.10 = 38.40",
    "SSD storage: 100 GB-month at 0.20 = 20.00",
    "Block storage: 24.193548 GB-month at 0.10 = 2.42",
    "Small instance: 744 hour at 0.03 = 22.32",
    "Outgoing traffic: 100 GB at 0 = 0.00",
    "Outgoing traffic: 900 GB at 0.05 = 45.00",
    "Outgoing traffic: 500 GB at 0.03 = 15.00",
    "Support: 1 month at 50 = 50.00",
  ];
  const SUMS = {
    currency: "EUR",
    subtotal: "236.34",
    discount: "23.63",
    adjustments: [{ description: "Outage credit", amount: "-12.00" }],
    net: "200.71",
    tax: "40.14",
    total: "240.85",
  };

  async function january() {
    const server = await planServer();
    await report(server, JANUARY);
    await adjust(server, "-12.00");
    return server;
  }

  test("gives its lines and sums through the routes", async () => {
    const server = await january();
    const usage = await usageOf(server);
    const { body: invoice } = await server.bill("red", "2026-01");
    for (const result of [usage, invoice]) {
      expect(describeLines(result)).toEqual(LINES);
      expect(result).toMatchObject(SUMS);
    }
    expect(invoice).toMatchObject({
      number: "INV-2026-1",
      issued_at: "2026-02-02T00:00:00",
      seller: { name: "Example Cloud", tax_id: "XX123" },
      customer: { name: "Red Ltd", address: ["2 Example Road"], tax_id: null },
    });
    expect(invoice.lines.map(({ resource_name, detail }) => resource_name ?? detail)).toEqual([
      ...["before 2026-01-16", "from 2026-01-16", undefined, undefined, "web-1"],
      ...["up to 100 a month", "above 100 and up to 1000 a month", "above 1000 a month", undefined],
    ]);
  });

  test("gives them through the commands", async () => {
    const server = await january();
    const { stdout } = await server.run("usage --tenant red --month 2026-01");
    expect(stdout).toMatch(/DISCOUNT +10% +-23\.63\nADJUSTMENT +Outage credit +-12\.00\n/);
    expect(stdout).toMatch(/TAX +VAT 20% +40\.14\nTOTAL +EUR +240\.85\n/);
    const { body } = await server.run("bill --tenant red --month 2026-01 --json");
    expect(describeLines(body)).toEqual(LINES);
    expect(body).toMatchObject(SUMS);
  });

  test("keeps its invoice when the plan changes, and usage shows the change", async () => {
    const server = await january();
    const { body: invoice } = await server.bill("red", "2026-01");
    server.files.write("artifice.conf", PLAN.replace("Red Ltd", "Sold").replace("20%", "25%"));
    expect((await server.run(`invoices show ${invoice.number} --json`)).body).toEqual(invoice);
    expect((await server.run("invoices outdated --json")).body).toEqual([]);
    const { body } = await server.run("usage --tenant red --month 2026-01 --json");
    expect(body).toMatchObject({ net: "200.71", tax: "50.18" });
  });

  test("explains a dated price, a tier and a fee", async () => {
    const server = await january();
    const { body: invoice } = await server.bill("red", "2026-01");
    for (const path of [
      "usage/explanation?project_id=red&month=2026-01&",
      `invoices/${invoice.id}/explanation?`,
    ]) {
      const explain = (search) => server.get(`/v2/billing/${path}${search}`);
      expect((await explain("resource=red-db&item=m1.large")).message).toMatch(/give line=0 or 1/);
      expect((await explain("resource=red-db&item=m1.large&line=1")).body.parts).toMatchObject([
        { start: "2026-01-16T00:00:00", amount: "384" },
      ]);
      const tier = await explain("resource=&item=network.outgoing.bytes&line=6");
      expect(tier.body.parts).toMatchObject([
        { amount: "300", resources: [{ resource: "red-nic", amount: "400" }] },
        { amount: "600", resources: [{ resource: "red-nic", amount: "1100" }] },
      ]);
      expect((await explain("resource=&item=fee")).body.parts).toMatchObject([{ amount: "1" }]);
    }
  });

  test("has daily costs that add up to its subtotal", async () => {
    const server = await january();
    const totals = async (search) =>
      (await server.get(`/v2/billing/totals?month=2026-01&${search}`)).body;
    const cents = (groups) => groups.reduce((sum, { cost }) => sum + Math.round(cost * 100), 0);
    const byDay = await totals("groupby=day");
    expect(byDay).toMatchObject({ currency: "EUR", total: "236.34" });
    expect([byDay.groups.length, cents(byDay.groups)]).toEqual([31, 23634]);
    const { groups } = await totals("groupby=day&groupby=type");
    expect(groups.filter(({ type }) => type === "Outgoing traffic")).toMatchObject([
      { day: "2026-01-05", amount: "400", cost: "15.00" },
      { day: "2026-01-30", amount: "1100", cost: "45.00" },
    ]);
    expect(groups).toContainEqual(
      expect.objectContaining({ day: "2026-01-16", type: "Large instance", cost: "2.40" }),
    );
    const long = await server.get("/v2/billing/totals?groupby=day&start=1900-01-01");
    expect(long.message).toMatch(/at most 3660 days/);
  });
});

test("a customer has its own prices and tax, which no other tenant sees", async () => {
  const server = await planServer();
  const small = nova(0, "create.end", { flavor: "m1.small" });
  for (const project of ["blue", "green"]) await report(server, [small], project);
  const sumsOf = (project) => usageOf(server, "month=2026-01", project);
  expect(await sumsOf("blue")).toMatchObject({ tax_name: "Reverse charge", total: "14.88" });
  expect(await sumsOf("green")).toMatchObject({ net: "22.32", total: "26.78" });

  const rates = (project, search = "") =>
    server.get(`/v2/billing/rates${search}`, { headers: memberOf(project) });
  expect((await rates("blue")).body[0]).toMatchObject({ items: ["m1.small"], rate: "0.02" });
  expect((await rates("green")).text).not.toMatch(/"0\.02"|Support/);
  expect((await rates("green", "?project_id=blue")).status).toBe(401);
});

test("a customer with a fee is billed without usage, in proportion and from its date", async () => {
  const fees = `fees: [{ name: Support, unit: month, prices: [{ from: 2026-01-17, price: 31 }] }]`;
  const server = await planServer(`products: []\ncustomers:\n  007: { ${fees} }`);
  const { body } = await server.run(
    "bill --all-tenants --start 2025-12-01 --end 2026-02-15 --json",
  );
  expect(body).toMatchObject([{ project_id: "007", total: "30.50" }]);
});

test("fees in totals without a start begin with the first usage", async () => {
  const server = await planServer();
  await report(server, [nova(16 * 24, "create.end", { flavor: "m1.small" })]);
  const { body } = await server.get("/v2/billing/totals?groupby=type&end=2026-02-01");
  expect(body.groups).toContainEqual(expect.objectContaining({ type: "Support", cost: "24.19" }));
});

test("tiers count from the start of each month, across resources and invoices", async () => {
  const server = await planServer();
  const readings = [sent(0, 0), sent(0, 0, "b"), sent(10, 40), sent(20, 40, "b"), sent(500, 90)];
  await report(server, [...readings, sent(750, 200)], "green");
  const range = { project_id: "green", start: "2026-01-16", end: "2026-02-02" };
  const { body: invoice } = await server.post("/v2/billing/invoices", range);
  expect(describeLines(invoice)).toEqual([
    "Outgoing traffic: 120 GB at 0 = 0.00",
    "Outgoing traffic: 40 GB at 0.05 = 2.00",
  ]);

  // Late usage from before the invoice moves its usage into a dearer tier.
  await report(server, [sent(30, 50, "b")], "green");
  const { body: outdated } = await server.run("invoices outdated --json");
  expect(outdated).toMatchObject([{ id: invoice.id, difference: "0.60" }]);
});

test("a change of metadata changes the product, also where it arrives late", async () => {
  const server = await planServer();
  await report(server, [cinder(0, "volume", "create.end", { size: 31, volume_type: "hdd" })], "a");
  const { body: invoice } = await server.bill("a", "2026-01");
  await report(server, [cinder(240, "volume", "retype", { size: 31, volume_type: "ssd" })], "a");
  const { body: revised } = await server.run("bill --revise --json");
  expect(revised).toMatchObject([{ replaces: invoice.id }]);
  expect(describeLines(revised[0])).toEqual([
    "Block storage: 10 GB-month at 0.10 = 1.00",
    "SSD storage: 21 GB-month at 0.20 = 4.20",
  ]);
});

test("where matches locations, flavors of any meter, and nested or boolean metadata", async () => {
  const server = await planServer(
    planOf([
      "name: North, meter: vcpus, where: { location: NOR* }, unit: vcpu-hour, price: 2",
      "name: Large CPU, meter: cpu, where: { flavor: large }, unit: hour, price: 3",
      "name: Calls, meter: calls, where: { metadata: { paid: true } }, unit: 1000 requests, price: 4",
    ]),
  );
  const cpu = (hour, volume) => (project) => ({
    ...poll(hour, { flavor: "large" })(project),
    volume,
  });
  const calls = { type: "delta", unit: "request", volume: 2500, metadata: { paid: true } };
  await report(server, [
    nova(0, "create.end", { flavor: "large", availability_zone: "north" }),
    ...[cpu(1, 0), cpu(2, 1800e9), nova(3, "delete.end", { flavor: "large" })],
    sample(5, "calls", "api", calls),
  ]);
  expect(describeLines(await usageOf(server))).toEqual([
    "Calls: 2.5 1000 requests at 4 = 10.00",
    "Large CPU: 0.5 hour at 3 = 1.50",
    "North: 12 vcpu-hour at 2 = 24.00",
  ]);
});

test("usage that fits no product, or has no price yet, fails the bill and shows in check", async () => {
  const server = await planServer(
    planOf(
      [
        "name: SSD, meter: volume.size, where: { metadata.volume_type: ssd }, unit: GB-day, price: 1",
        "name: VM, meter: instance, unit: hour, prices: [{ from: 2026-01-10, price: 1 }]",
        "name: Seats, meter: seats, unit: GB, price: 1",
      ],
      "customers: { Red Ltd: { discount: 5% } }",
    ),
  );
  const volume = cinder(0, "volume", "create.end", { volume_type: "hdd" });
  await report(server, [volume, nova(0, "create.end"), sample(1, "seats", "office")]);
  const { status, message } = await server.bill("red", "2026-01");
  expect(status).toBe(400);
  expect(message).toContain('no product fits volume.size with metadata.volume_type "hdd"');
  expect(message).toContain('"VM" has no price before 2026-01-10');
  expect(message).toContain('"GB" needs a time');

  const { stdout } = await server.run("check");
  expect(stdout).toMatch(/customer +Red Ltd +is not the id of any stored project \(.*conf:1\)/);
  expect(stdout).toMatch(/product +SSD +matches no stored usage \(.*conf:3\)/);
  expect(stdout).toMatch(/meter +seats +fails a bill: .*needs a time/);
});

test.each([
  ["JPY", "112", "11", "123"],
  ["KWD", "111.600", "11.160", "122.760"],
])("sums in %s are rounded to its minor unit", async (currency, subtotal, tax, total) => {
  const header = `currency: ${currency}\ntax: { rate: 10% }`;
  const server = await planServer(
    planOf(["name: VM, meter: instance, unit: hour, price: 0.15"], header),
  );
  await report(server, [nova(0, "create.end")]);
  expect(await usageOf(server)).toMatchObject({ currency, subtotal, tax, total });
});
