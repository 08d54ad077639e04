import { sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { GroupCommit } from "../../src/db/group-commit.ts";
import { createDatabase } from "../support/database.ts";

const ONE_ROW = { size: 1, keys: new Set() };

async function numbersTable() {
  const testDatabase = await createDatabase();
  onTestFinished(testDatabase.drop);
  await testDatabase.sql`create table numbers (n int check (n >= 0), tx bigint default txid_current())`;
  const commits = new GroupCommit(testDatabase.database, async (transaction, numbers) => {
    await transaction.rows(sql`insert into numbers select unnest(${sql.param(numbers)}::int[])`);
  });
  return { commits, rows: () => testDatabase.sql`select * from numbers order by n` };
}

test("concurrent jobs share commits", async () => {
  const { commits, rows } = await numbersTable();
  await Promise.all(Array.from({ length: 50 }, (_, n) => commits.submit(n, ONE_ROW)));
  const stored = await rows();
  expect(stored).toHaveLength(50);
  expect(new Set(stored.map(({ tx }) => tx)).size).toBeLessThanOrEqual(4);
});

test("an error in one job does not fail the others in its group", async () => {
  const { commits, rows } = await numbersTable();
  const results = await Promise.allSettled([0, 1, 2, -3, 4].map((n) => commits.submit(n, ONE_ROW)));
  expect(results.map(({ status }) => status === "fulfilled")).toEqual([
    true,
    true,
    true,
    false,
    true,
  ]);
  expect((await rows()).map(({ n }) => n)).toEqual([0, 1, 2, 4]);
});

test("a job waits for earlier jobs with one of its keys, and for no others", async () => {
  const started = [];
  const finish = {};
  const database = { transaction: (work) => work() };
  const commits = new GroupCommit(database, (_transaction, jobs) => {
    started.push(jobs.join(" "));
    return new Promise((resolve) => {
      finish[jobs[0]] = resolve;
    });
  });
  // Each letter of a job's name is one of its keys.
  const [a, ab, b, c] = ["a", "ab", "b", "c"].map((job) =>
    commits.submit(job, { size: 1, keys: new Set(job) }),
  );
  finish.c();
  await c;
  expect(started).toEqual(["a", "c"]);
  finish.a();
  await a;
  await expect.poll(() => started).toEqual(["a", "c", "ab b"]);
  finish.ab();
  await Promise.all([ab, b]);
});
