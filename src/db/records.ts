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
 *
 * The values of a `json` or `jsonb` column are JSON texts. They are sent as one JSON array, so that
 * their many quotes need no escaping.
 */
export function records<Item>(items: readonly Item[], alias: string, columns: Columns<Item>): SQL {
  const definitions = Object.values(columns);
  const arrayOf = ([type, read]: Columns<Item>[string]) =>
    sql`${arrayParameter(type, items.map(read))}::${sql.raw(type)}[]`;
  const table = sql.raw(`${alias} (${Object.keys(columns).join(", ")})`);
  if (!definitions.some(([type]) => JSON_TYPES.includes(type))) {
    return sql`unnest(${list(definitions.map(arrayOf))}) as ${table}`;
  }
  const sources = definitions.map(([type, read]) =>
    JSON_TYPES.includes(type)
      ? sql`${sql.raw(type)}_array_elements(${`[${items.map(read).join(",")}]`}::text::${sql.raw(type)})`
      : sql`unnest(${arrayOf([type, read])})`,
  );
  return sql`rows from (${list(sources)}) as ${table}`;
}

const JSON_TYPES = ["json", "jsonb"];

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
