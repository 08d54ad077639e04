import { type SQL, sql } from "drizzle-orm";

export type Columns<Item> = Record<
  string,
  [type: string, read: (item: Item, index: number) => unknown]
>;

/**
 * Passes many rows to one statement as a table, with one array parameter per column. At least one
 * column must have a non-null value.
 *
 *     records(users, "u", { id: ["bigint", (user) => user.id] })
 *     // unnest($1::bigint[]) as u (id)
 */
export function records<Item>(items: readonly Item[], alias: string, columns: Columns<Item>): SQL {
  const arrays = Object.values(columns).map(
    ([type, read]) => sql`${arrayParameter(type, items.map(read))}::${sql.raw(type)}[]`,
  );
  const names = Object.keys(columns).join(", ");
  return sql`unnest(${list(arrays)}) as ${sql.raw(`${alias} (${names})`)}`;
}

const UNQUOTED_TYPES = ["integer", "bigint", "float8", "uuid"];

/**
 * Writes the array literal directly where it can, because the driver's quoting and escaping of each
 * item takes longer than Postgres needs to parse it.
 */
function arrayParameter(type: string, values: unknown[]) {
  // `unnest` pads the shorter arrays with nulls.
  if (values.every((value) => value === null)) return "{}";
  const isPlain = UNQUOTED_TYPES.includes(type) && !values.includes(null);
  return isPlain ? `{${values.join(",")}}` : sql.param(values);
}

/** Joins SQL fragments with commas. */
export function list(parts: readonly SQL[]): SQL {
  return sql.join([...parts], sql`, `);
}
