import { type SQL, sql } from "drizzle-orm";

export type Columns<Item> = Record<
  string,
  [type: string, read: (item: Item, index: number) => unknown]
>;

/**
 * Many rows as a table in one statement: one array parameter for each column. One of the columns
 * must not be null.
 *
 *     records(users, "u", { id: ["bigint", (user) => user.id] })  // unnest($1::bigint[]) as u (id)
 */
export function records<Item>(items: readonly Item[], alias: string, columns: Columns<Item>): SQL {
  const arrays = Object.values(columns).map(
    ([type, read]) => sql`${arrayParameter(type, items.map(read))}::${sql.raw(type)}[]`,
  );
  const names = Object.keys(columns).join(", ");
  return sql`unnest(${list(arrays)}) as ${sql.raw(`${alias} (${names})`)}`;
}

const UNQUOTED_TYPES = ["integer", "bigint", "float8", "uuid"];

/** The driver quotes and escapes every item, which costs more than Postgres takes to read it. */
function arrayParameter(type: string, values: unknown[]) {
  // `unnest` pads the shorter arrays with nulls.
  if (values.every((value) => value === null)) return "{}";
  const isPlain = UNQUOTED_TYPES.includes(type) && !values.includes(null);
  return isPlain ? `{${values.join(",")}}` : sql.param(values);
}

/** Joins with commas. */
export function list(parts: readonly SQL[]): SQL {
  return sql.join([...parts], sql`, `);
}
