/** A list ordered by resource id reads a few resources first, then more until its page is full. */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../../db/statements.ts";
import { type Selection, selectedSeries } from "./selection.ts";

export interface ResourceList {
  selection: Selection;
  firstResourceId: string;
  /** The list has roughly one row for each of these. */
  rowPer: "resources" | "series";
  /** Builds the query for the list's rows, given a condition on the series `s`. */
  rowsOf(series: SQL): SQL;
}

export function widenResourceRange({ selection, firstResourceId, rowPer, rowsOf }: ResourceList) {
  const remaining = sql`${selectedSeries(selection)} and s.resource_id >= ${firstResourceId}`;
  return async function* (
    database: Executor,
    rowsNeeded: number,
  ): AsyncGenerator<SQL, void, number> {
    // A known shard means that the filter names one resource, so no range is needed.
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
