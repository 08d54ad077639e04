import { describe, expect, test } from "vitest";
import { memberOf } from "../support/http.ts";
import {
  amountsOf,
  audit,
  codesOf,
  every,
  expireBefore,
  hourlyBilling,
  nova,
  poll,
  report,
  sample,
  timeAt,
  usageOf,
} from "../support/lifetimes.ts";

const INVOICES = "/v2/billing/invoices";
const LINE = "resource=red-vm&item=small";

/** Both projects are billed for all of January. Then the deletion of red's instance arrives. */
async function billedTooMuch() {
  const server = await hourlyBilling();
  const invoices = {};
  for (const project of ["red", "blue"]) {
    await report(server, [nova(0, "create.end")], project);
    invoices[project] = (await server.bill(project, "2026-01")).body;
  }
  const explain = async () =>
    (await server.get(`${INVOICES}/${invoices.red.id}/explanation?${LINE}`)).body;
  const explanation = await explain();
  await report(server, [nova(100, "delete.end")]);
  return { server, ...invoices, explain, explanation };
}

test("an explanation says what evidence each span rests on", async () => {
  const server = await hourlyBilling();
  await report(server, [
    [nova(0, "create.end"), ...every(1, [1, 5], poll)],
    [nova(6, "power_off.end", { state: "stopped" }), audit(24, { state: "stopped" })],
    nova(30, "delete.end"),
  ]);
  const path = `/v2/billing/usage/explanation?month=2026-01&${LINE}`;
  expect((await server.get(path, { headers: memberOf("red") })).body).toMatchObject({
    amount: "30",
    explained_amount: "30",
    parts: [
      {
        start: timeAt(0),
        end: timeAt(6),
        state: "active",
        amount: "6",
        evidence: [
          { source: "notification", names: ["compute.instance.create.end"], first: timeAt(0) },
          { source: "poll", names: ["cpu", "cpu_util"], first: timeAt(1), last: timeAt(5) },
        ],
      },
      {
        start: timeAt(6),
        end: timeAt(30),
        state: "stopped",
        amount: "24",
        evidence: [
          { source: "notification", names: ["compute.instance.power_off.end"] },
          { source: "audit", names: ["compute.instance.exists"], last: timeAt(24) },
        ],
      },
    ],
  });
});

test("late data and expiry change neither a stored invoice nor its explanation", async () => {
  const { server, red, explain, explanation } = await billedTooMuch();
  expect(amountsOf(await usageOf(server))).toEqual({ "vm small": 100 });
  expect(explanation).toMatchObject({ explained_amount: "744", parts: [{ end: timeAt(744) }] });

  expect([(await server.get(`${INVOICES}/${red.id}`)).body, await explain()]).toEqual([
    red,
    explanation,
  ]);
  await expireBefore(server, 760);
  expect(await explain()).toEqual(explanation);
});

describe("invoices outdated", () => {
  test("lists the invoices whose usage has changed, with the difference", async () => {
    const { server, red } = await billedTooMuch();
    expect((await server.run("invoices outdated --json")).body).toMatchObject([
      {
        id: red.id,
        total: "744.00",
        new_total: "100.00",
        difference: "-644.00",
        changes: [{ resource: "red-vm", item: "small", amount: "744", new_amount: "100" }],
      },
    ]);
    expect((await server.run("invoices outdated")).stdout).toMatch(/744\.00 +100\.00 +-644\.00/);
    expect((await server.run("invoices outdated --tenant blue")).stdout).toContain("No invoice");
  });

  test("finds a late counter reading and a resource that the invoice lacks", async () => {
    const server = await hourlyBilling();
    const traffic = (hour) => sample(hour, "traffic", "nic", { type: "cumulative", volume: hour });
    await report(server, [traffic(1), traffic(2)]);
    await server.bill("red", "2026-01");
    await report(server, [traffic(5), poll(9)]);
    expect((await server.run("invoices outdated --json")).body).toMatchObject([
      {
        difference: "4.00",
        changes: [
          { item: "traffic", amount: "1", new_amount: "4" },
          { item: "small", amount: "0", new_amount: "1" },
        ],
      },
    ]);
  });

  test("is not misled by new prices, by evidence that changes nothing, or by expiry", async () => {
    const server = await hourlyBilling();
    await report(server, [nova(0, "create.end"), every(1, [0, 9], (at) => poll(at, { id: "b" }))]);
    await report(server, [nova(100, "delete.end")]);
    await server.bill("red", "2026-01");
    await report(server, [audit(24), poll(50), poll(4.5, { id: "b" })]);
    server.files.write("rates.txt", "* | small | duration per day | 7\n");
    await expireBefore(server, 760);
    expect(await server.run("invoices outdated --json")).toMatchObject({ code: 0, body: [] });
  });
});

describe("revising", () => {
  test("bill --revise replaces the outdated invoices and their files, once", async () => {
    const { server, red, blue } = await billedTooMuch();
    const { code, body } = await server.run("bill --revise --json");
    expect({ code, body }).toMatchObject({
      code: 0,
      body: [{ replaces: red.id, state: "delivered", total: "100.00", warnings: [] }],
    });
    expect((await server.get(`${INVOICES}/${red.id}`)).body).toMatchObject({
      state: "void",
      replaced_by: body[0].id,
      total: "744.00",
    });
    expect((await server.get(`${INVOICES}/${blue.id}`)).body).toEqual(blue);

    const files = Object.entries(server.files.output()).filter(([name]) => name.startsWith("red"));
    expect(files).toEqual([[expect.any(String), expect.stringContaining("100.00")]]);
    expect((await server.run("bill --revise")).stdout).toContain("No invoice was revised");
  });

  test("bill --revise keeps to the tenant and the month that it is given", async () => {
    const { server, red } = await billedTooMuch();
    expect((await server.run("bill --revise --tenant blue --json")).body).toEqual([]);
    expect((await server.run("bill --revise --month 2026-02 --json")).body).toEqual([]);
    expect((await server.run("bill --revise --tenant red --month 2026-01")).stdout).toContain(
      `replaces invoice ${red.id}`,
    );
  });

  test("the route is for admins, and of two requests at once only one succeeds", async () => {
    const { server, red } = await billedTooMuch();
    const revise = (options) => server.post(`${INVOICES}/${red.id}/revise`, {}, options);
    expect((await revise({ headers: memberOf("red") })).status).toBe(403);
    expect((await server.post(`${INVOICES}/missing/revise`, {})).status).toBe(404);

    const responses = await Promise.all([revise(), revise()]);
    expect(responses.sort((a, b) => a.status - b.status)).toMatchObject([
      { status: 201, body: { replaces: red.id, total: "100.00" } },
      { status: 409 },
    ]);
    expect(responses[0].headers.location).toContain(responses[0].body.id);
  });

  test("the route needs no body", async () => {
    const { server, red } = await billedTooMuch();
    expect((await server.post(`${INVOICES}/${red.id}/revise`)).status).toBe(201);
  });

  test("an invoice stays in force if its replacement is held back or has no price", async () => {
    const { server, red, blue } = await billedTooMuch();
    expect(codesOf(blue)).toEqual(["unconfirmed"]);
    expect((await server.post(`${INVOICES}/${blue.id}/revise`, { strict: true })).status).toBe(400);

    await report(server, [poll(0, { id: "odd", flavor: "huge" })]);
    expect(await server.run("bill --revise")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("huge"),
    });
    for (const invoice of [red, blue]) {
      expect((await server.get(`${INVOICES}/${invoice.id}`)).body).toEqual(invoice);
    }
  });
});
