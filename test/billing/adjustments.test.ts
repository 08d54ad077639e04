import { expect, test } from "vitest";
import { billingForTest } from "../support/billing.ts";
import { memberOf } from "../support/http.ts";
import { usageOf } from "../support/lifetimes.ts";
import { adjust, PLAN, planServer } from "../support/plans.ts";

const PATH = "/v2/billing/adjustments";
const amountsOf = ({ adjustments }) => adjustments.map(({ amount }) => amount);

test("an adjustment lands on the next invoice once, and is free again after a void", async () => {
  const server = await planServer();
  const { body: credit } = await adjust(server, "-100");
  await adjust(server, 5, "blue");
  const { body: december } = await server.bill("red", "2025-12");
  expect(december).toMatchObject({ net: "-55.00", tax: "-11.00", total: "-66.00" });
  expect(december.adjustments).toEqual([
    { id: credit.id, description: "Outage credit", amount: "-100.00" },
  ]);
  const refused = await server.request("DELETE", `${PATH}/${credit.id}`);
  expect(refused).toMatchObject({ status: 409, message: expect.stringContaining(december.id) });

  await adjust(server, 1.5);
  expect(amountsOf(await usageOf(server, "month=2025-12"))).toEqual(["-100.00"]);
  expect(amountsOf(await usageOf(server, "month=2026-01"))).toEqual(["1.50"]);
  const { body: january } = await server.bill("red", "2026-01");
  expect(amountsOf(january)).toEqual(["1.50"]);

  const { body: revised } = await server.post(`/v2/billing/invoices/${january.id}/revise`);
  expect(amountsOf(revised)).toEqual(["1.50"]);
  const { body: voided } = await server.post(`/v2/billing/invoices/${december.id}/void`);
  expect(amountsOf(voided)).toEqual(["-100.00"]);
  expect((await server.request("DELETE", `${PATH}/${credit.id}`)).status).toBe(204);
  expect((await server.get(`${PATH}/${credit.id}`)).status).toBe(404);
});

test("of invoices made at once, exactly one gets the adjustment", async () => {
  const server = await planServer();
  await adjust(server, "7");
  const months = ["2025-08", "2025-09", "2025-10", "2025-11", "2025-12"];
  const invoices = await Promise.all(months.map((month) => server.bill("red", month)));
  expect(invoices.flatMap(({ body }) => amountsOf(body))).toEqual(["7.00"]);
});

test("tenants read their own adjustments, and only admins write", async () => {
  const server = await planServer();
  const { body: own } = await adjust(server, "1");
  const { body: other } = await adjust(server, "2", "blue");
  const asRed = { headers: memberOf("red") };
  expect((await server.get(PATH, asRed)).body).toEqual([own]);
  expect((await server.get(`${PATH}?project_id=blue`)).body).toEqual([other]);
  expect((await server.pages("GET", `${PATH}?limit=1`)).flat()).toHaveLength(2);
  const attempts = await Promise.all([
    server.get(`${PATH}?project_id=blue`, asRed),
    server.get(`${PATH}/${other.id}`, asRed),
    server.post(PATH, { project_id: "red", amount: "-9", description: "Mine" }, asRed),
    server.request("DELETE", `${PATH}/${own.id}`, asRed),
  ]);
  expect(attempts.map(({ status }) => status)).toEqual([401, 404, 403, 403]);
});

test("an amount or a description that cannot go on an invoice is rejected", async () => {
  const server = await planServer();
  for (const amount of ["1,50", "0.005", "1e3", "", "NaN", "9".repeat(20), null, true, [1]]) {
    const { status, message } = await adjust(server, amount);
    expect([status, message]).toEqual([400, expect.stringContaining("amount must be a decimal")]);
  }
  expect((await adjust(server, "1", "red", " ")).message).toContain("description must have");
  expect((await server.get(PATH)).body).toEqual([]);
});

test("an adjustment in another currency stops the bill, and uses no invoice number", async () => {
  const server = await planServer();
  const { body } = await adjust(server, "-12");
  server.files.write("artifice.conf", PLAN.replace("EUR", "JPY").replace("{year}-", ""));
  const bill = () => server.run("bill --tenant red --month 2026-01 --json");
  expect((await bill()).stderr).toContain("-12.00 EUR does not fit the currency of the prices");
  await server.run(`adjustments delete ${body.id}`);
  expect((await bill()).body.number).toBe("INV-1");
});

test("the commands add, list and delete, also with Artifice's files", async () => {
  const server = await billingForTest();
  const added = await server.run(
    "adjustments add --tenant red --amount -2.5 --description Typo --json",
  );
  expect(added.body).toMatchObject({ amount: "-2.50", currency: null, invoice_id: null });
  expect(added.stderr).toContain("Nothing was ever stored for this project");
  const { body: invoices } = await server.run("bill --all-tenants --month 2026-01 --json");
  expect(invoices).toMatchObject([{ project_id: "red", number: "1", total: "-2.50" }]);

  const { stdout } = await server.run("adjustments list --tenant red");
  expect(stdout).toMatch(new RegExp(`${invoices[0].id} +Typo +-2.50`));
  expect(await server.run(`adjustments delete ${added.body.id}`)).toMatchObject({ code: 1 });
});
