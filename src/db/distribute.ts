/** Distributes tables over the workers of a Citus cluster. Other tables stay on the coordinator. */
import { sql } from "drizzle-orm";
import { misconfigured } from "../model/errors.ts";
import type { Database } from "./database.ts";
import { lockExclusive } from "./locks.ts";
import type { Executor } from "./statements.ts";

/** Tables that are joined on their key, and so must be colocated. */
export interface Distribution {
  tables: readonly [string, ...string[]];
  key: string;
  /** The SQL functions that queries on these tables call, each listed after its dependencies. */
  functions: readonly string[];
}

/** Returns the newly distributed tables. Writes are blocked while their rows are copied. */
export function distribute(
  database: Database,
  distributions: readonly Distribution[],
): Promise<string[]> {
  return database.maintenance.transaction(async (transaction) => {
    lockExclusive(transaction, "migration");
    await requireCluster(transaction);
    // With parallel connections, the workers would not see what this transaction has created.
    transaction.defer(sql`set local citus.multi_shard_modify_mode = sequential`);
    const known = await transaction.rows<{ name: string }>(sql`
      select logicalrelid::text as name from pg_dist_partition where partmethod = 'h'`);

    const moved: string[] = [];
    for (const { tables, key, functions } of distributions) {
      for (const name of functions)
        transaction.defer(sql`select create_distributed_function(${name}::text::regproc::oid)`);
      for (const table of tables.filter((table) => !known.some(({ name }) => name === table))) {
        const colocateWith = table === tables[0] ? "none" : tables[0];
        transaction.defer(sql`
          select create_distributed_table(${table}::text::regclass, ${key}, colocate_with => ${colocateWith})`);
        moved.push(table);
      }
    }
    for (const table of moved)
      transaction.defer(
        sql`select truncate_local_data_after_distributing_table(${table}::text::regclass)`,
      );
    return moved;
  });
}

export async function requireCluster(database: Executor): Promise<void> {
  const extension = await database.rows(sql`select from pg_extension where extname = 'citus'`);
  if (extension.length === 0) {
    throw misconfigured(
      "--distribute needs a Citus coordinator, and this database lacks the extension; a superuser adds it on every node with CREATE EXTENSION citus",
    );
  }
  const workers = await database.rows(sql`select from citus_get_active_worker_nodes()`);
  if (workers.length === 0) {
    throw misconfigured("--distribute found no Citus workers; add them with citus_add_node");
  }
}
