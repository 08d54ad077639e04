import { describe, expect, test } from "vitest";
import { expireSamples } from "../../src/metering/maintenance/expire.ts";
import { parseInstant } from "../../src/model/instant.ts";
import { billingForTest, instance, traffic } from "../support/billing.ts";
import { memberOf } from "../support/http.ts";
import { serverForTest } from "../support/server.ts";

const [RED, BLUE] = [{ headers: memberOf("red") }, { headers: memberOf("blue") }];
const amountsOf = ({ body }) =>
  body.lines.map(({ location, item, amount }) => `${location} ${item} ${amount}`);

describe("usage", () => {
  test("reaches back any distance for a counter's last reading and for a location", async () => {
    const server = await billingForTest();
    await server.store([
      traffic("2024-01-01", 1, { resource_metadata: { region: "north" } }),
      traffic("2025-01-01", 10),
      traffic("2025-06-01", -5),
    ]);
    await server.seal();
    await server.store([traffic("2026-01-05", 25, { user_id: "another" })]);
    expect(amountsOf(await server.get("/v2/billing/usage?month=2026-01", RED))).toEqual([
      "north traffic 15",
    ]);
  });

  test("ignores what the tenant posted, unless told otherwise", async () => {
    const server = await billingForTest();
    await server.store([
      instance("2026-01-01T00:00"),
      instance("2026-01-01T01:00", { status: "deleted" }),
    ]);
    await server.store([instance("2026-01-01T00:15", { status: "deleted" })], RED);
    expect(amountsOf(await server.get("/v2/billing/usage?month=2026-01", RED))).toEqual([
      "default small 1",
    ]);
    const trusting = await billingForTest(
      { config: { rate_tenant_samples: true } },
      { sharing: server },
    );
    expect(amountsOf(await trusting.get("/v2/billing/usage?month=2026-01", RED))).toEqual([
      "default small 0.25",
    ]);
  });

  test("is this month's by default, and totals are of all time", async () => {
    const server = await billingForTest({}, { clock: () => parseInstant("2026-02-01T00:30") });
    await server.store([
      instance("2025-01-01", { region: "a" }),
      instance("2026-02-01", { region: "b" }),
      instance("2025-01-01", {}, { project_id: "blue" }),
    ]);
    expect((await server.get("/v2/billing/usage", RED)).body).toMatchObject({
      start: "2026-02-01T00:00:00",
      total: "1.00",
    });
    expect((await server.get("/v2/billing/totals?groupby=location", RED)).body).toMatchObject({
      groups: [
        { location: "a", cost: "2.00" },
        { location: "b", cost: "1.00" },
      ],
      total: "3.00",
    });
    expect((await server.get("/v2/billing/totals")).body.groups).toEqual([
      { project_id: "blue", cost: "2.00" },
      { project_id: "red", cost: "3.00" },
    ]);
    expect((await server.get("/v2/billing/rates", RED)).body[0]).toEqual({
      region: "*",
      type: "Small",
      items: ["small"],
      measure: "duration per hour",
      rate: "2",
    });
  });
});

test("what cannot be priced fails the bill, is listed whole, and shows in check", async () => {
  const server = await billingForTest({
    names: "small | Small\ntraffic | Traffic\n",
    rates: "north | Small | duration | 1\n* | Traffic | hours | 1",
  });
  await server.store([instance("2026-01-02"), instance("2026-01-03", { instance_type: "huge" })]);
  await server.store([traffic("2026-01-02", 1), traffic("2026-01-03", 2)]);
  await server.store([traffic("2026-01-02", 1, { counter_name: "cpu" })]);
  const { status, message } = await server.bill("red", "2026-01");
  expect(status).toBe(400);
  for (const part of [
    '"huge": the names file',
    'no rate for "Small" in "default"',
    '"B" does not convert',
  ])
    expect(message).toContain(part);
  expect((await server.get("/v2/billing/invoices")).body).toEqual([]);
  expect((await server.run("check")).stdout).toMatch(
    /flavor +huge +has no name.*\nflavor +small +has no rate in default.*\nmeter +cpu +has no name/,
  );
});

test("of overlapping bills made at once, exactly one is stored", async () => {
  const first = await billingForTest();
  const servers = [first, await billingForTest({}, { sharing: first })];
  const responses = await Promise.all(
    [1, 2, 3, 4].map((day) =>
      servers[day % 2].post("/v2/billing/invoices", {
        project_id: "red",
        start: `2026-01-0${day}`,
        end: "2026-02-01",
      }),
    ),
  );
  expect(responses.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409]);
  const copy = first.sql`insert into invoices (id, starts_at, ends_at, created_at, project_id, total, rules, lines)
    select id || 'x', starts_at, ends_at, created_at, project_id, total, rules, lines from invoices`;
  await expect(copy).rejects.toMatchObject({ constraint_name: "invoices_never_overlap" });
});

test("January and February bill back to back, with a sample at midnight counted once", async () => {
  const server = await billingForTest();
  await server.store([
    traffic("2026-01-31", 0),
    traffic("2026-01-31T23:59:59.999999", 1),
    traffic("2026-02-01", 11),
  ]);
  expect(amountsOf(await server.bill("red", "2026-01"))).toEqual(["default traffic 1"]);
  expect(amountsOf(await server.bill("red", "2026-02"))).toEqual(["default traffic 10"]);
  expect((await server.pages("GET", "/v2/billing/invoices?limit=1", RED)).flat()).toMatchObject([
    { total: "5.00" },
    { total: "0.50" },
  ]);
});

test("an invoice regenerates the same after rates have changed and samples have expired", async () => {
  const server = await billingForTest();
  await server.store([instance("2026-01-02")]);
  const { id } = (await server.bill("red", "2026-01")).body;
  const [[name, text]] = Object.entries(server.files.output());
  server.files.write(`out/${name}`, "damaged");
  server.files.write("rates.txt", "* | Small | duration | 99");
  await expireSamples(server.database, parseInstant("2026-02-10"));

  expect(await server.run(`invoices regenerate ${id}`)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/TOTAL +2.00/),
  });
  expect(server.files.output()).toEqual({ [name]: text });
  expect(await server.bill("red", "2026-02")).toMatchObject({
    status: 400,
    message: expect.stringContaining("expired"),
  });
});

test("a line is explained by the samples that it was made from, and not by later ones", async () => {
  const server = await billingForTest();
  await server.store([
    instance("2026-01-02T00:00"),
    instance("2026-01-02T00:30"),
    instance("2026-01-02T05:00"),
  ]);
  await server.store([
    traffic("2026-01-02", 5),
    traffic("2026-01-03", 9),
    traffic("2026-01-04", 2),
  ]);
  const { id } = (await server.bill("red", "2026-01")).body;
  await server.store([instance("2026-01-09")]);

  const explain = async (search) =>
    (await server.get(`/v2/billing/invoices/${id}/explanation?${search}`, RED)).body;
  expect(await explain("resource=vm&item=small")).toMatchObject({
    amount: "2.5",
    explained_amount: "2.5",
    parts: [
      { start: "2026-01-02T00:00:00", end: "2026-01-02T01:30:00", amount: "1.5" },
      { start: "2026-01-02T05:00:00", amount: "1" },
    ],
  });
  expect((await explain("resource=nic&item=traffic")).parts).toMatchObject([
    { volume: "9", previous_volume: "5", amount: "4" },
    { restarted: true, amount: "2" },
  ]);
});

test("tenants read their own, and only admins write", async () => {
  const server = await billingForTest();
  const path = `/v2/billing/invoices/${(await server.bill("red", "2026-01")).body.id}`;
  const responses = await Promise.all([
    server.get(path, BLUE),
    server.get(`${path}/explanation?resource=a&item=b`, BLUE),
    ...["usage", "totals", "invoices"].map((route) =>
      server.get(`/v2/billing/${route}?project_id=red`, BLUE),
    ),
    ...["void", "regenerate"].map((verb) => server.post(`${path}/${verb}`, undefined, RED)),
    server.post("/v2/billing/invoices", { project_id: "red", month: "2026-02" }, RED),
  ]);
  expect(responses.map(({ status }) => status)).toEqual([404, 404, 401, 401, 401, 403, 403, 403]);
  expect((await server.get("/v2/billing/invoices", BLUE)).body).toEqual([]);
  expect((await server.get(path, RED)).body).not.toHaveProperty("delivery_error");
});

test("bad ranges, a void invoice and a server without prices get clear errors", async () => {
  const server = await billingForTest();
  const post = async (body) =>
    (await server.post("/v2/billing/invoices", { project_id: "red", ...body })).message;
  expect(await post({ month: "2026-13" })).toMatch("month must be");
  expect(await post({ month: "9999-12" })).toMatch("future");
  expect(await post({ start: "2026-01-02", end: "2026-01-02" })).toMatch("before end");
  expect(await post({ start: "2026-01-02" })).toMatch("end is required");
  const { id } = (await server.bill("red", "2026-01")).body;
  expect((await server.run(`invoices void ${id} --json`)).body.state).toBe("void");
  expect((await server.post(`/v2/billing/invoices/${id}/regenerate`)).status).toBe(409);
  expect(await (await serverForTest()).get("/v2/billing/usage")).toMatchObject({
    status: 404,
    message: expect.stringContaining("config_file"),
  });
});

test("bill --all-tenants goes on past a failure, and a second run does only the rest", async () => {
  const server = await billingForTest();
  await server.store(
    [
      ["a", "small"],
      ["b", "huge"],
      ["c", "small"],
    ].map(([project_id, instance_type]) =>
      instance("2026-01-02", { instance_type }, { project_id }),
    ),
  );
  const first = await server.run("bill --all-tenants --month 2026-01 --json");
  expect(first).toMatchObject({
    code: 1,
    body: [{ project_id: "a" }, { project_id: "c" }],
    stderr: expect.stringMatching(/1 of 3 tenants failed:\n {2}b: .*huge/),
  });

  server.files.write("names.txt", "small | Small\nhuge | Small");
  const second = await server.run("bill --all-tenants --month 2026-01 --json");
  expect(second).toMatchObject({
    code: 0,
    body: [first.body[0], { project_id: "b" }, first.body[1]],
  });
  expect((await server.run("invoices list")).stdout.trim().split("\n")).toHaveLength(4);
});
