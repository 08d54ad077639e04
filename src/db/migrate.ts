/** Brings a database up to this release's schema. */
import { sql } from "drizzle-orm";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { misconfigured } from "../model/errors.ts";
import type { Database } from "./database.ts";
import { lockExclusive } from "./locks.ts";
import type { Executor } from "./statements.ts";

const MIN_POSTGRES_VERSION = 15;

/**
 * Applies the missing migrations in one transaction, and returns how many there were. Drizzle's own
 * migrator is not used because it takes no lock and would accept a newer release's schema.
 */
export function migrate(database: Database, migrationsFolder: string): Promise<number> {
  const migrations = readMigrationFiles({ migrationsFolder });
  return database.maintenance.transaction(async (transaction) => {
    lockExclusive(transaction, "migration");
    const version = await checkDatabase(transaction, migrations.length);
    if (version === 0) {
      await transaction.rows(sql`
        create table if not exists schema_migrations (
          version integer primary key,
          applied_at timestamptz not null default now()
        )`);
    }
    for (const [index, migration] of migrations.entries()) {
      if (index < version) continue;
      for (const statement of migration.sql) await transaction.rows(sql.raw(statement));
      await transaction.rows(sql`insert into schema_migrations (version) values (${index + 1})`);
    }
    return migrations.length - version;
  });
}

/** Rejects a database that this release cannot use. Returns its schema version. */
async function checkDatabase(database: Executor, knownVersion: number): Promise<number> {
  const [server] = await database.rows<{ major: number; encoding: string; isSetUp: boolean }>(sql`
    select current_setting('server_version_num')::int / 10000 as major,
           current_setting('server_encoding') as encoding,
           exists (
             select from pg_tables
             where tablename = 'schema_migrations' and schemaname = current_schema()
           ) as "isSetUp"`);
  if (!server || server.major < MIN_POSTGRES_VERSION) {
    throw misconfigured(
      `Postgres ${MIN_POSTGRES_VERSION} or later is required, not ${server?.major}`,
    );
  }
  if (server.encoding !== "UTF8") {
    throw misconfigured(`The database must have the encoding UTF8, not ${server.encoding}`);
  }
  if (!server.isSetUp) return 0;

  const [{ version } = { version: 0 }] = await database.rows<{ version: number }>(
    sql`select coalesce(max(version), 0) as version from schema_migrations`,
  );
  if (version > knownVersion) {
    throw misconfigured(
      `The database is from a newer release: its schema has version ${version}, and this release supports up to ${knownVersion}. Upgrade Nephometer`,
    );
  }
  return version;
}
