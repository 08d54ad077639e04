/** Lists that are ordered by resource read a few resources first, and more until the page is full. */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../../db/statements.ts";
import { type Selection, selectedSeries } from "./selection.ts";

export interface ResourceList {
  selection: Selection;
  firstResourceId: string;
  /** What the list has about one row for. */
  rowPer: "resources" | "series";
  /** The rows made from the series `s` that meet the condition. */
  rowsOf(series: SQL): SQL;
}

export function widenResourceRange({ selection, firstResourceId, rowPer, rowsOf }: ResourceList) {
  const remaining = sql`${selectedSeries(selection)} and s.resource_id >= ${firstResourceId}`;
  return async function* (
    database: Executor,
    rowsNeeded: number,
  ): AsyncGenerator<SQL, void, number> {
    // One resource needs no range.
    for (let offset = rowsNeeded; selection.shard === undefined; offset *= 8) {
      const [last] = await database.rows<{ id: string }>(sql`
        select ${rowPer === "resources" ? sql`distinct` : undefined} resource_id as id
        from series s where ${remaining} order by resource_id offset ${offset} limit 1`);
      if (!last) break;
      yield rowsOf(sql`${remaining} and s.resource_id <= ${last.id}`);
    }
    yield rowsOf(remaining);
  };
}
