import { type SQL, sql } from "drizzle-orm";

/**
 * Many rows as a table in one statement: one array parameter for each column.
 *
 *     records(users, "u", { id: ["bigint", (user) => user.id] })  // unnest($1::bigint[]) as u (id)
 */
export function records<Item>(
  items: readonly Item[],
  alias: string,
  columns: Record<string, [type: string, read: (item: Item) => unknown]>,
): SQL {
  const arrays = Object.values(columns).map(
    ([type, read]) => sql`${sql.param(items.map(read))}::${sql.raw(type)}[]`,
  );
  const names = Object.keys(columns).join(", ");
  return sql`unnest(${list(arrays)}) as ${sql.raw(`${alias} (${names})`)}`;
}

/** Joins with commas. */
export function list(parts: readonly SQL[]): SQL {
  return sql.join([...parts], sql`, `);
}
