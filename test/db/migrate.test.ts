import { execFileSync } from "node:child_process";
import { cpSync, readdirSync } from "node:fs";
import { relative } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/config/package-path.ts";
import { createEmptyDatabase } from "../support/database.ts";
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

test("a database from a newer release is refused", async () => {
  const { sql, migrate } = await emptyDatabase();
  await migrate();
  await sql`insert into schema_migrations (version) values (${MIGRATIONS.length + 1})`;
  expect(await migrate()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("newer release"),
  });
});

test("a database that cannot hold Unicode is refused", async () => {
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

test("the migrations are up to date with the schema files", () => {
  const copy = directoryForTest();
  cpSync(packagePath("drizzle"), copy, { recursive: true });
  const flags = [
    "--dialect=postgresql",
    "--schema=src/**/schema.ts",
    `--out=${relative(".", copy)}`,
  ];
  const said = execFileSync("npx", ["drizzle-kit", "generate", ...flags], { encoding: "utf8" });
  expect(said).toContain("No schema changes");
  expect(migrationsIn(copy)).toEqual(MIGRATIONS);
});
