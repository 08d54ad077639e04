/** Lists items as Aodh does: sorted by any fields, with the last item's id as the page marker. */
import { type SQL, sql } from "drizzle-orm";
import type { Reader } from "../../db/database.ts";
import { positionOf, type SortKey } from "../../db/keyset.ts";
import { type Page, type PageRequest, readPage, singleQuery } from "../../db/paging.ts";
import { list } from "../../db/records.ts";
import { invalid, quote } from "../../model/errors.ts";
import type { Scope } from "../../model/identity.ts";
import { columnSql, compileFilter } from "../../query/compile.ts";
import type { FieldTable } from "../../query/fields.ts";
import { equals, type Filter, type Ordering } from "../../query/filter.ts";
import { restrictToScope } from "../../query/scope.ts";
import { SEVERITIES } from "../alarm.ts";

export interface ListRequest extends PageRequest {
  filter: Filter;
  order: readonly Ordering[];
}

export interface ListSource<Row, Item> {
  fields: FieldTable;
  columns: SQL;
  from: SQL;
  idField: string;
  projectField: string;
  toItem(row: Row): Item;
}

/** Builds the query for the rows that the scope may see. No other code applies the scope. */
export function visibleRows<Row, Item>(
  table: ListSource<Row, Item>,
  scope: Scope,
  filter: Filter,
  extraColumns: SQL[] = [],
): SQL {
  const condition = compileFilter(restrictToScope(filter, scope, table.projectField), table.fields);
  return sql`select ${list([table.columns, ...extraColumns])} from ${table.from} where ${condition}`;
}

const NEWEST_FIRST: Ordering = { field: "timestamp", descending: true };

export async function* readList<Row extends object, Item>(
  reader: Reader,
  table: ListSource<Row, Item>,
  scope: Scope,
  { filter, order, limit, marker }: ListRequest,
): Page<Item> {
  const totalOrder = [...order, NEWEST_FIRST, { field: table.idField, descending: false }];
  const keys = totalOrder.map((ordering, index) =>
    sortKeyOf(table.fields, ordering, `key_${index}`),
  );
  const extraColumns = [
    ...keys.map((key) => key.selected),
    sql`${columnSql(table.fields, table.idField)} as marker`,
  ];

  async function positionAt(id: string) {
    const [row] = await reader.rows<Row>(
      visibleRows(table, scope, equals(table.idField, id), extraColumns),
    );
    if (row) return positionOf(row, keys);
    throw invalid(`marker must be the ${table.idField} of an item of this list, not ${quote(id)}`);
  }

  yield* readPage<Row & { marker: string }, Item>(
    reader,
    {
      keys,
      position: marker === undefined ? undefined : await positionAt(marker),
      candidateQueries: singleQuery(visibleRows(table, scope, filter, extraColumns)),
      toItem: table.toItem,
      markerOf: (row) => row.marker,
    },
    limit,
  );
}

function sortKeyOf(
  fields: FieldTable,
  { field, descending }: Ordering,
  column: string,
): SortKey & { selected: SQL } {
  const key = (type: SortKey["type"], value: SQL) => ({
    column,
    type,
    descending,
    selected: sql`${value} as ${sql.raw(column)}`,
  });
  const value = columnSql(fields, field);
  if (field === "severity")
    return key("bigint", sql`array_position(${sql.param([...SEVERITIES])}::text[], ${value})`);
  const type = fields.columns[field]?.type;
  if (type === "boolean") return key("bigint", sql`${value}::integer`);
  return key(type === "string" ? "text" : "bigint", value);
}
