import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseInstant } from "../../src/model/instant.ts";
import { billingFiles } from "../support/billing.ts";
import {
  amountsOf,
  cinder,
  every,
  expireBefore,
  hourlyBilling,
  nova,
  poll,
  report,
  sample,
  usageOf,
} from "../support/lifetimes.ts";
import { runCommand } from "../support/process.ts";

const lifeOf = (hours, fields) => [
  nova(0, "create.end", fields),
  nova(hours, "delete.end", fields),
];

/** Red has 10 instance hours and 50 gigabyte-hours, and blue has 7 instance hours. */
async function twoProjects() {
  const server = await hourlyBilling();
  const volume = [cinder(0, "volume", "create.end"), cinder(5, "volume", "delete.end")];
  await report(server, [lifeOf(10), volume], "red");
  await report(server, lifeOf(7), "blue");
  return server;
}

describe("the last month", () => {
  test.each([
    ["2026-02-01T00:00:00", "2026-01-01T00:00:00", "2026-02-01T00:00:00"],
    ["2026-03-31T23:59:59", "2026-02-01T00:00:00", "2026-03-01T00:00:00"],
    ["2026-01-15T12:00:00", "2025-12-01T00:00:00", "2026-01-01T00:00:00"],
  ])("at %s is from %s to %s", async (now, start, end) => {
    const server = await hourlyBilling({}, { clock: () => parseInstant(now) });
    expect(await usageOf(server, "month=last")).toMatchObject({ start, end });
    expect((await server.bill("red", "last")).body).toMatchObject({ start, end });
  });

  test("is billed by bill --month last", async () => {
    const server = await hourlyBilling();
    const startOfMonth = () => `${new Date().toISOString().slice(0, 7)}-01T00:00:00`;
    const before = startOfMonth();
    const { body } = await server.run("bill --tenant red --month last --json");
    // The month may turn while the command runs.
    expect([before, startOfMonth()]).toContain(body.end);
  });
});

test.each(["usage", "bill"])("%s --all-tenants ends with a grand total", async (command) => {
  const { code, stdout } = await (await twoProjects()).run(
    `${command} --all-tenants --month 2026-01`,
  );
  expect(code).toBe(0);
  expect(stdout).toMatch(/blue .* 7\.00.*\n.*red .* 60\.00.*\nGRAND TOTAL .* 67\.00/);
  expect(stdout).toContain("2026-02-01T00:00:00 (exclusive)");
});

test("bill --all-tenants bills a project that has no sample in the month", async () => {
  const server = await hourlyBilling();
  await report(server, [nova(-5000, "create.end")]);
  expect((await server.run("bill --all-tenants --month 2026-01 --json")).body).toMatchObject([
    { project_id: "red", total: "744.00" },
  ]);
});

test("resource narrows usage and totals down to one resource", async () => {
  const server = await twoProjects();
  const only = (id) => `month=2026-01&resource=${id}`;
  expect(amountsOf(await usageOf(server, only("red-vm")))).toEqual({ "vm small": 10 });
  expect(await usageOf(server, only("blue-vm"))).toMatchObject({ lines: [], warnings: [] });
  expect((await server.get(`/v2/billing/totals?${only("blue-vm")}`)).body.total).toBe("7.00");
  const { body } = await server.run(
    "usage --tenant red --month 2026-01 --resource red-volume --json",
  );
  expect(amountsOf(body)).toEqual({ "volume volume.size": 50 });
});

test("totals have amounts as well as costs", async () => {
  const server = await twoProjects();
  const { body } = await server.get("/v2/billing/totals?month=2026-01&groupby=item");
  expect(body.groups).toMatchObject([
    { item: "small", amount: "17", measure: "duration per hour", cost: "17.00" },
    { item: "volume.size", amount: "50", measure: "gigabytes per hour", cost: "50.00" },
  ]);
});

describe("bill --all-tenants fails", () => {
  test("over an expired range, unless that is allowed", async () => {
    const server = await twoProjects();
    await expireBefore(server, 760);
    for (const month of ["2026-01", "2025-06"]) {
      expect(await server.run(`bill --all-tenants --month ${month}`), month).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("expired"),
      });
    }
    const { body } = await server.run("bill --all-tenants --month 2026-01 --allow-expired --json");
    expect(body).toMatchObject([{ total: "7.00" }, { total: "60.00" }]);
  });

  test("on a database that holds nothing", async () => {
    const server = await hourlyBilling();
    expect(await server.run("bill --all-tenants --month 2026-01")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("no usage at all"),
    });
  });
});

test.each([
  "bill --all-tenants --month 2026-01",
  "bill --revise",
  "usage --all-tenants",
  "invoices outdated",
  "usage-records update",
])("%s fails on a mistyped --data-dir, and creates nothing", async (line) => {
  const files = billingFiles();
  const mistyped = join(files.directory, "dta");
  const flags = ["--billing-config", files.file, "--data-dir", mistyped];
  expect(await runCommand([...line.split(" "), ...flags])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`There is no database in ${mistyped}`),
  });
  expect(existsSync(mistyped)).toBe(false);
});

describe("usage-records", () => {
  const traffic = (hour) => sample(hour, "traffic", "nic", { type: "cumulative", volume: hour });
  const REPORTS = [lifeOf(30), every(1, [0, 9], traffic), poll(0, { id: "polled" })];
  const AMOUNTS = { "vm small": 30, "nic traffic": 9, "polled small": 1 };

  test("update does what is waiting, and then has nothing to do", async () => {
    const server = await hourlyBilling();
    await report(server, REPORTS);
    expect((await server.run("usage-records update")).stdout).toMatch(/Updated [1-9]/);
    expect((await server.run("usage-records update")).stdout).toContain("Updated 0 ");
    expect(amountsOf(await usageOf(server))).toEqual(AMOUNTS);
  });

  test("rebuild restores records that were lost", async () => {
    const server = await hourlyBilling();
    await report(server, REPORTS);
    await server.run("usage-records update");
    await server.sql`delete from usage_records`;
    expect((await server.run("usage-records rebuild")).code).toBe(0);
    expect(amountsOf(await usageOf(server))).toEqual(AMOUNTS);
  });
});
