/** The samples of a selection, one row each. */
import { type SQL, sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { ShownMetadata } from "../../model/metadata.ts";
import { ALL_POINT_COLUMNS, pointsOfSeries, type When } from "../points.ts";
import { candidateSeries, conditionOf, namesMetadata, type Selection } from "./selection.ts";

/**
 * Gives the rows `source`, which have a `metadata_id`, their metadata as `m`. The `offset 0` keeps
 * the planner from starting at the metadata table, which can grow with every sample.
 */
export function joinMetadata(source: string): SQL {
  return sql.raw(`cross join lateral (
    select shown, typed from metadata where shard = s.shard and id = ${source}.metadata_id offset 0
  ) as m`);
}

/** The text of each value of a listed row's metadata. Null if it is large, or may be once unpacked. */
export const SHOWN_METADATA = sql`(
  select shown from metadata m where m.shard = page.shard and m.id = page.metadata_id
    and pg_column_size(shown) < 8192 and pg_column_compression(shown) is null
)`;

export interface MetadataKey {
  shard: number;
  metadata_id: bigint;
}

type ListedRow = MetadataKey & { metadata: ShownMetadata | null };

/** Reads what `SHOWN_METADATA` left out. */
export const LARGE_METADATA = {
  isMissing: (row: ListedRow) => row.metadata === null,
  async fillIn(database: Executor, rows: ListedRow[]): Promise<void> {
    const wanted = records(rows, "wanted", {
      shard: ["integer", (row) => row.shard],
      id: ["bigint", (row) => row.metadata_id],
    });
    const found = await database.rows<{ id: bigint; shown: ShownMetadata }>(sql`
      select id, shown from metadata where (shard, id) in (select * from ${wanted})`);
    // It is gone if its sample has expired just now.
    for (const row of rows)
      row.metadata = found.find(({ id }) => id === row.metadata_id)?.shown ?? {};
  },
};

/** The `from` and `where` of a query for the samples `p` of the series `s`. */
export function matchingSamples(selection: Selection, when: When): SQL {
  const conditions = [...selection.onMetadata, ...selection.onPoints];
  const points = pointsOfSeries({ columns: ALL_POINT_COLUMNS, when, uuid: selection.uuid });
  return sql`
    from series s
    cross join lateral (${points}) as p
    ${namesMetadata(conditions) ? joinMetadata("p") : undefined}
    where ${candidateSeries(selection)} and ${conditionOf(conditions)}`;
}
