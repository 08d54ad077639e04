import { describe, expect, test } from "vitest";
import { gauge, memberOf } from "../support/http.ts";
import {
  amountsOf,
  audit,
  cinder,
  codesOf,
  every,
  expireBefore,
  hourlyBilling,
  neutron,
  nova,
  poll,
  report,
  sample,
  timeAt,
  usageOf,
} from "../support/lifetimes.ts";

const traffic = (hour, volume) => sample(hour, "traffic", "nic", { type: "cumulative", volume });
const SHORT_LIFE = [nova(0, "create.end"), nova(10, "delete.end")];

const CASES = [
  {
    code: "unconfirmed",
    reports: [nova(700, "create.end")],
    message: "44 hours of 1 resource",
    resources: ["red-vm"],
  },
  {
    code: "vanished",
    reports: [nova(700, "create.end"), every(1, [700, 710], (hour) => poll(hour, { id: "peer" }))],
    message: "44 hours",
    resources: ["red-vm"],
  },
  {
    code: "gap",
    reports: [poll(0), poll(6)],
    message: "5 hours of 1 resource",
    resources: ["red-vm"],
  },
  {
    code: "counter_dip",
    reports: [traffic(0, 1000), traffic(1, 1001), traffic(2, 0), traffic(3, 1002)],
    message: "1001 GB",
    resources: ["red-nic"],
  },
  {
    code: "expired",
    reports: SHORT_LIFE,
    prepare: (server) => expireBefore(server, 48),
    message: "metering_time_to_live",
    resources: [],
  },
  {
    code: "unbilled_range",
    reports: SHORT_LIFE,
    prepare: (server) => server.bill("red", "2025-11"),
    message: "2025-12-01T00:00:00 to 2026-01-01T00:00:00",
    resources: [],
  },
  { code: "unknown_project", reports: [], message: "Check its id", resources: [] },
  {
    code: "ignored_samples",
    reports: SHORT_LIFE,
    prepare: (server) =>
      server.store([gauge("volume.size", { resource_id: "own", timestamp: timeAt(5) })], {
        headers: memberOf("red"),
      }),
    message: "rate_tenant_samples",
    resources: ["own"],
  },
];

test.each(CASES)("$code shows in the routes, the commands and the invoice", async (given) => {
  const { code, reports, prepare, message, resources } = given;
  const server = await hourlyBilling();
  await report(server, reports);
  await prepare?.(server);
  const warnings = [{ code, message: expect.stringContaining(message), resources }];
  const printed = expect.stringContaining(`Warning for red (${code})`);
  const flags = "--tenant red --month 2026-01";

  expect((await usageOf(server)).warnings).toEqual(warnings);
  expect(await server.run(`usage ${flags}`)).toMatchObject({ code: 0, stdout: printed });

  const body = { project_id: "red", month: "2026-01", allow_expired: true, strict: true };
  expect(await server.post("/v2/billing/invoices", body)).toMatchObject({
    status: 400,
    message: expect.stringContaining(code),
  });
  expect(await server.run(`bill ${flags} --allow-expired`)).toMatchObject({
    code: 0,
    stdout: printed,
  });
  const [invoice] = (await server.get("/v2/billing/invoices")).body;
  expect(invoice).toMatchObject({ start: timeAt(0), warnings });
});

test("totals have the warnings of all projects, and a tenant sees only its own", async () => {
  const server = await hourlyBilling();
  await report(server, [nova(700, "create.end", { host: "node-2" })], "red");
  await report(server, [poll(0), poll(6)], "blue");
  const totals = async (options) =>
    (await server.get("/v2/billing/totals?month=2026-01", options)).body;
  expect(codesOf(await totals())).toEqual(["unconfirmed", "gap"]);
  expect((await totals({ headers: memberOf("blue") })).warnings).toMatchObject([
    { code: "gap", resources: ["blue-vm"] },
  ]);
});

test("a warning counts all of its resources, and lists the first 100", async () => {
  const server = await hourlyBilling();
  await report(server, [every(1, [100, 219], (id) => nova(0, "create.end", { id }))]);
  const [{ message, resources }] = (await usageOf(server)).warnings;
  expect(message).toContain("120 resources");
  expect([resources.length, resources[0], resources[99]]).toEqual([100, "red-100", "red-199"]);
});

test("a complete, regular month has no warning, and passes --strict", async () => {
  const server = await hourlyBilling();
  const month = [-1, 769];
  const volume = (hour) => sample(hour, "volume.size", "volume");
  const address = (hour) => sample(hour, "ip.floating", "floatingip", { unit: "ip", volume: 1 });
  await report(server, [
    [nova(-2, "create.end"), cinder(-2, "volume", "create.end")],
    [neutron(-2, "floatingip", "create.end"), ...every(24, [0, 768], audit)],
    [nova(5, "create.end", { id: "short" }), nova(5.5, "delete.end", { id: "short" })],
    ...[poll, volume, address].map((reportAt) => every(1, month, reportAt)),
    // A counter that restarts at a reboot has no dip.
    every(1, month, (hour) => traffic(hour, (hour + 1) % 500)),
  ]);
  await server.bill("red", "2025-12");
  expect(await server.run("bill --tenant red --month 2026-01 --strict --json")).toMatchObject({
    code: 0,
    body: { warnings: [] },
  });
});

describe("no warning is given for", () => {
  test.each([
    ["less than a day on a notification alone", [nova(730, "create.end")]],
    ["a lifetime that later evidence confirms", [nova(0, "create.end"), poll(760)]],
    ["a gap in another month", [poll(-100), poll(-50)]],
    ["a project that has no usage in this month", [poll(-100)]],
    ["a time in which the instance was in error", [poll(0), poll(1, { status: "error" }), poll(9)]],
  ])("%s", async (_what, reports) => {
    const server = await hourlyBilling();
    await report(server, reports);
    expect(codesOf(await usageOf(server))).toEqual([]);
  });

  test("a resource that has no price, and so cannot make the bill wrong", async () => {
    const server = await hourlyBilling({
      names: "small | small\n",
      rates: "",
    });
    await report(server, [neutron(0, "router", "create.end"), cinder(0, "volume", "create.end")]);
    expect(codesOf(await usageOf(server))).toEqual([]);
  });
});

test("bill --strict holds back only the invoices that have a warning", async () => {
  const server = await hourlyBilling();
  await report(server, [nova(0, "create.end")], "red");
  await report(server, SHORT_LIFE, "blue");
  expect(await server.run("bill --all-tenants --month 2026-01 --strict --json")).toMatchObject({
    code: 1,
    body: [{ project_id: "blue" }],
    stderr: expect.stringMatching(/red: .*held back.*unconfirmed/),
  });
  expect((await server.get("/v2/billing/invoices")).body).toMatchObject([{ project_id: "blue" }]);
  expect(Object.keys(server.files.output())).toHaveLength(1);
});

test("one unpriced flavor fails its own project, and is left out of the totals", async () => {
  const server = await hourlyBilling();
  await report(server, [...SHORT_LIFE, poll(0, { id: "odd", flavor: "huge" })], "red");
  await report(server, SHORT_LIFE, "blue");

  expect((await server.get("/v2/billing/totals?month=2026-01")).body).toMatchObject({
    groups: [{ project_id: "blue", cost: "10.00" }],
    total: "10.00",
    warnings: [{ code: "unpriced", message: expect.stringContaining("huge"), resources: ["red"] }],
  });
  for (const route of ["usage", "totals"]) {
    expect(await server.get(`/v2/billing/${route}?month=2026-01&project_id=red`)).toMatchObject({
      status: 400,
      message: expect.stringContaining("huge"),
    });
  }
  expect(amountsOf(await usageOf(server, "month=2026-01", "blue"))).toEqual({ "vm small": 10 });
  expect(await server.run("usage --all-tenants --month 2026-01 --json")).toMatchObject({
    code: 1,
    body: [{ project_id: "blue" }],
    stderr: expect.stringMatching(/red: .*huge/),
  });
});
