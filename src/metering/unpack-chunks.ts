/** Expands chunks into one row for each sample. */
import { type SQL, sql } from "drizzle-orm";
import {
  columnsOf,
  idAt,
  isIdAt,
  mayHaveId,
  type Place,
  recordedTimeAt,
  type Sequence,
} from "./packed-columns.ts";

interface Column {
  /** The columns of the chunk that `expand` reads. */
  reads: string;
  /** An expression that returns a row for each sample. It gives nulls if the column is packed. */
  expand: string;
  packed?: { sequences: Sequence[]; decode: string };
}

const PLACE: Place = { index: "c.index", elapsed: "(c.taken_at - c.first_at)" };

/** For each column of `fresh_samples`, how to extract it from a chunk. */
const POINT_COLUMNS = {
  taken_at: { reads: "times", expand: "unnest(times)" },
  recorded_at: {
    reads: "recorded_times",
    expand: "unnest(recorded_times)",
    packed: { sequences: ["recorded"], decode: recordedTimeAt(PLACE, "c.recorded_at") },
  },
  volume: { reads: "volumes", expand: "unnest(volumes)" },
  id: {
    reads: "ids",
    expand: "unnest(ids)",
    packed: { sequences: ["id_high", "id_low"], decode: idAt(PLACE, "c.id") },
  },
  id_text: { reads: "id_texts", expand: "unnest(id_texts)" },
  metadata_id: {
    reads: "metadata_ids, last_metadata_id",
    expand: "unnest(coalesce(metadata_ids, array_fill(last_metadata_id, array[count])))",
  },
} satisfies Record<string, Column>;

export type PointColumn = keyof typeof POINT_COLUMNS;

export const ALL_POINT_COLUMNS = Object.keys(POINT_COLUMNS) as PointColumn[];

type ColumnName = PointColumn | "shard" | "series_id";

const COLUMNS: Record<ColumnName, Column> = {
  ...POINT_COLUMNS,
  shard: { reads: "shard", expand: "shard" },
  series_id: { reads: "series_id", expand: "series_id" },
};

/**
 * A query for the samples of some chunks. Only the named columns are read, and Postgres decodes a
 * packed value only once its sample has passed the conditions of the enclosing query.
 * @param chunks the `from` and `where` of a query for the chunks `c`
 * @param names must include `taken_at`, which the packed columns depend on
 * @param uuid if set, selects only the samples with this id; `names` must then include `id`
 */
export function unpackChunks(chunks: SQL, names: readonly ColumnName[], uuid?: string): SQL {
  const arrays = names.map((name) => `${COLUMNS[name].expand} as ${name}`);
  const sequences = names.flatMap((name) => COLUMNS[name].packed?.sequences ?? []);
  if (sequences.length === 0) return sql`select ${listOf(arrays)} from ${chunks}`;

  // Appending an empty string, behind the optimization fence `offset 0`, makes Postgres fetch
  // (detoast) the bits once, and not for each sample.
  const fetched = [
    ...names.map((name) => COLUMNS[name].reads),
    ...sequences.map((sequence) => `${columnsOf(sequence)} || B'' as ${sequence}_bits`),
  ];
  const values = names.map((name) => `${COLUMNS[name].packed?.decode ?? name} as ${name}`);
  return sql`
    select ${listOf(values)} from (
      select ${listOf([...arrays, ...sequences.map(columnsOf)])},
             first_at, generate_series(0, count - 1) as index
      from (
        select first_at, count, ${listOf(fetched)}
        from ${chunks} ${uuid ? sql`and ${mayHaveId(uuid)}` : undefined} offset 0
      ) as c
    ) as c
    ${uuid ? sql`where ${isIdAt(PLACE, "c.id", uuid)}` : undefined}`;
}

function listOf(items: readonly string[]): SQL {
  return sql.raw(items.join(", "));
}
