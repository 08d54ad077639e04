import fc from "fast-check";
import { expect, test } from "vitest";
import { parseInstant } from "../../src/model/instant.ts";
import { planServer } from "../support/plans.ts";
import { launch } from "../support/process.ts";
import { EVENTUALLY } from "../support/receiver.ts";

const CUSTOMERS = 25;

function planWith(format) {
  const fees = [{ name: "Support", unit: "month", price: 1 }];
  const customers = Array.from({ length: CUSTOMERS }, (_, index) => [`p${index}`, { fees }]);
  return JSON.stringify({
    invoice_number: format,
    delivery: { adapter: "json", output_path: "out" },
    products: [],
    customers: Object.fromEntries(customers),
  });
}

test("the year restarts the count, and a void invoice keeps its number", async () => {
  let now = "2025-12-31T23:59:59";
  const server = await planServer(planWith("{year}/{number:3}"), {
    clock: () => parseInstant(now),
  });
  const numberOf = async (project) => (await server.bill(project, "2025-11")).body.number;
  expect([await numberOf("p0"), await numberOf("p0"), await numberOf("p1")]).toEqual([
    "2025/001",
    undefined,
    "2025/002",
  ]);
  const voided = await server.post("/v2/billing/invoices/2025%2F001/void");
  expect(voided.body).toMatchObject({ number: "2025/001", state: "void" });
  now = "2026-01-01T00:00:00";
  expect(await numberOf("p0")).toBe("2026/001");
});

test("numbers have no gap or repeat when processes bill at once and one is killed", async () => {
  const server = await planServer(planWith("{number}"));
  const count = async () => (await server.sql`select count(*)::int from invoices`)[0].count;
  const flags = ["--all-tenants", "--billing-config", server.files.file];
  const env = { DATABASE_URL: server.backing.url };
  const bill = (month) => launch(["bill", "--month", month, ...flags], { env });
  const moments = fc.sample(fc.integer({ min: 1, max: CUSTOMERS }), 3);

  for (const [round, moment] of moments.entries()) {
    const [first, second] = [`202${round}-01`, `202${round}-02`];
    const before = await count();
    // Two of the processes bill the same month, so many of their transactions fail.
    const processes = [bill(first), bill(first), bill(second)];
    await expect
      .poll(count, { ...EVENTUALLY, timeout: 60_000 })
      .toBeGreaterThanOrEqual(before + moment);
    processes[round].child.kill("SIGKILL");
    await Promise.all(processes.map(({ exited }) => exited));
    await Promise.all([first, second].map((month) => bill(month).exited));
  }

  const rows = await server.sql`select number::int from invoices order by 1`;
  const expected = Array.from({ length: moments.length * 2 * CUSTOMERS }, (_, index) => index + 1);
  expect(rows.map(({ number }) => number)).toEqual(expected);
}, 240_000);

test("a process that is killed while it holds a number leaves no gap", async () => {
  const server = await planServer(planWith("{number}"));
  const waiting = async () =>
    (await server.sql`select from pg_locks where relation = 'invoices'::regclass and not granted`)
      .length;
  await server.sql.begin(async (blocker) => {
    // The number is taken before the invoice is inserted, and the insert waits for this lock.
    await blocker`lock table invoices in share mode`;
    const args = [
      "bill",
      "--tenant",
      "p0",
      "--month",
      "2026-01",
      "--billing-config",
      server.files.file,
    ];
    const { child, exited } = launch(args, { env: { DATABASE_URL: server.backing.url } });
    await expect.poll(waiting, EVENTUALLY).toBe(1);
    child.kill("SIGKILL");
    await exited;
  });
  await server.bill("p1", "2026-01");
  const rows = await server.sql`select number::int from invoices order by 1`;
  // Postgres may have received the killed process's commit together with its insert.
  expect([[1], [1, 2]]).toContainEqual(rows.map(({ number }) => number));
});
