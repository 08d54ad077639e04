/**
 * Describes a database's schema as SQL, from the system catalogs.
 * `pg_dump` would do the same, but the embedded Postgres does not include it.
 */

const STORAGE = { p: "PLAIN", e: "EXTERNAL", m: "MAIN", x: "EXTENDED" };

/** Returns the definition of each of our functions, by name. */
export async function describeFunctions(sql) {
  const rows = await sql`
    select proname as name, pg_get_functiondef(oid) as definition from pg_proc
    where pronamespace = current_schema()::regnamespace
      and not exists (select from pg_depend where objid = pg_proc.oid and deptype = 'e')
    order by oid`;
  return new Map(rows.map(({ name, definition }) => [name, `${definition.trim()};`]));
}

export async function describeSchema(sql) {
  const extensions = await sql`select extname from pg_extension where extname <> 'plpgsql'`;
  const tables = await sql`
    select oid, relname as name, reloptions as options from pg_class
    where relnamespace = current_schema()::regnamespace and relkind = 'r' order by relname`;
  const statements = [
    ...extensions.map(({ extname }) => `CREATE EXTENSION IF NOT EXISTS ${extname};`),
    ...(await Promise.all(tables.map((table) => describeTable(sql, table)))),
    ...(await describeForeignKeys(sql)),
    ...(await describeFunctions(sql)).values(),
  ];
  return `${statements.join("\n\n").replaceAll("public.", "")}\n`;
}

async function describeTable(sql, { oid, name, options }) {
  const columns = await sql`
    select quote_ident(attname) as name, format_type(atttypid, atttypmod) as type,
           attnotnull as "isRequired", attidentity as identity,
           nullif(attstorage, typstorage) as storage, pg_get_expr(adbin, adrelid) as "default",
           (select collname from pg_collation where oid = nullif(attcollation, typcollation))
    from pg_attribute join pg_type on pg_type.oid = atttypid
    left join pg_attrdef on adrelid = attrelid and adnum = attnum
    where attrelid = ${oid} and attnum > 0 and not attisdropped order by attnum`;
  const constraints = await sql`
    select conname as name, pg_get_constraintdef(oid) as definition from pg_constraint
    where conrelid = ${oid} and contype not in ('n', 'f') order by conname`;
  const indexes = await sql`
    select pg_get_indexdef(indexrelid) as definition from pg_index
    where indrelid = ${oid}
      and not exists (select from pg_constraint where conindid = indexrelid and conrelid = ${oid})
    order by indexrelid::regclass::text`;

  const members = [
    ...columns.map(describeColumn),
    ...constraints.map((constraint) => `CONSTRAINT ${constraint.name} ${constraint.definition}`),
  ];
  const settings = options ? ` WITH (${options.join(", ")})` : "";
  return [
    `CREATE TABLE ${name} (\n  ${members.join(",\n  ")}\n)${settings};`,
    ...columns
      .filter(({ storage }) => storage)
      .map(
        (each) => `ALTER TABLE ${name} ALTER ${each.name} SET STORAGE ${STORAGE[each.storage]};`,
      ),
    ...indexes.map(({ definition }) => `${definition};`),
  ].join("\n");
}

function describeColumn(column) {
  const generated = column.identity === "a" ? "ALWAYS" : "BY DEFAULT";
  return [
    `${column.name} ${column.type}`,
    column.collname && `COLLATE "${column.collname}"`,
    column.isRequired && "NOT NULL",
    column.default && `DEFAULT ${column.default}`,
    column.identity && `GENERATED ${generated} AS IDENTITY`,
  ]
    .filter(Boolean)
    .join(" ");
}

async function describeForeignKeys(sql) {
  const keys = await sql`
    select conrelid::regclass::text as "table", conname as name, pg_get_constraintdef(oid) as definition
    from pg_constraint where contype = 'f' and connamespace = current_schema()::regnamespace
    order by conname`;
  return keys.map(
    (key) => `ALTER TABLE ${key.table} ADD CONSTRAINT ${key.name} ${key.definition};`,
  );
}
