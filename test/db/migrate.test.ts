import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
import { sql as statement } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { Database } from "../../src/db/database.ts";
import { migrate as applyMigrations } from "../../src/db/migrate.ts";
import { meterHashOf } from "../../src/metering/hashes.ts";
import { createDatabase, createEmptyDatabase } from "../support/database.ts";
import { directoryForTest } from "../support/files.ts";
import { runCommand } from "../support/process.ts";

const migrationsIn = (folder) => readdirSync(folder).filter((file) => file.endsWith(".sql"));
const MIGRATIONS = migrationsIn(packagePath("drizzle"));

async function emptyDatabase(options) {
  const { url, sql, drop } = await createEmptyDatabase(options);
  onTestFinished(drop);
  return {
    sql,
    migrate: (...flags) => runCommand(["migrate", ...flags], { env: { DATABASE_URL: url } }),
  };
}

test("of several processes that start at once, one applies the migrations", async () => {
  const { migrate } = await emptyDatabase();
  const results = await Promise.all([migrate(), migrate(), migrate()]);
  expect(results.map(({ code }) => code)).toEqual([0, 0, 0]);
  const applied = results.map(({ stdout }) => Number(/\d+/.exec(stdout)[0]));
  expect(applied.sort()).toEqual([0, 0, MIGRATIONS.length]);
});

test("a database from a newer release is rejected", async () => {
  const { sql, migrate } = await emptyDatabase();
  await migrate();
  await sql`insert into schema_migrations (version) values (${MIGRATIONS.length + 1})`;
  expect(await migrate()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("newer release"),
  });
});

test("a database that cannot hold Unicode is rejected", async () => {
  const { migrate } = await emptyDatabase("template template0 encoding 'LATIN1' locale 'C'");
  expect(await migrate()).toMatchObject({ code: 1, stderr: expect.stringContaining("UTF8") });
});

test("--distribute says what is missing on a plain Postgres", async () => {
  const { migrate } = await emptyDatabase();
  expect(await migrate("--distribute")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("CREATE EXTENSION citus"),
  });
});

test("migrating fills in the time index columns for existing samples", async () => {
  const older = directoryForTest();
  cpSync(packagePath("drizzle"), older, { recursive: true });
  const journal = JSON.parse(readFileSync(`${older}/meta/_journal.json`, "utf8"));
  writeFileSync(
    `${older}/meta/_journal.json`,
    JSON.stringify({ ...journal, entries: journal.entries.slice(0, 9) }),
  );

  async function restore(url) {
    const database = new Database(url, { readConnections: 2, querySeconds: 60 });
    await applyMigrations(database, older);
    await database.rows(
      statement.raw(`
      with s as (insert into series values (1, 5, false, '', 'vm', 'débit', 'gauge', 'B', null, null, '')),
           f as (insert into fresh_samples values (1, 30, 0, 1, 1, gen_random_uuid(), 5))
      insert into chunks
      values (1, 10, 20, 0, 1, 0, 0, 0, gen_random_uuid(), 5, 0, 0, 0, '{}', '{}', '{}', '{}')`),
    );
    await database.close();
  }
  const { sql, drop } = await createDatabase({ restore });
  onTestFinished(drop);
  expect(
    await sql`select meter_hash, first_sealed_at::int, last_sealed_at::int from fresh_samples, series`,
  ).toEqual([{ meter_hash: meterHashOf("débit"), first_sealed_at: 10, last_sealed_at: 20 }]);
});

test("the migrations are up to date with the schema files", () => {
  const copy = directoryForTest();
  cpSync(packagePath("drizzle"), copy, { recursive: true });
  const flags = [
    "--dialect=postgresql",
    "--schema=src/**/schema.ts",
    `--out=${relative(".", copy)}`,
  ];
  const output = execFileSync("npx", ["drizzle-kit", "generate", ...flags], { encoding: "utf8" });
  expect(output).toContain("No schema changes");
  expect(migrationsIn(copy)).toEqual(MIGRATIONS);
});
