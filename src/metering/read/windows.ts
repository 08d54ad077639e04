/**
 * Reads per-period statistics for many alarms in one statement. A window is one alarm's filter,
 * time range and period. Windows have the same shape if they differ only in their filters' values,
 * and those values then become the columns of a table that the statement joins.
 *
 * For example, these two windows have the same shape:
 *
 *     meter = "cpu" and metadata.stack = "a"
 *     meter = "cpu" and metadata.stack = "b"
 *
 * The statement has two such tables. `source` has a row for each distinct set of samples to read,
 * here only ("cpu"). `request` has a row for each window, with the values of its metadata terms,
 * here ("a") and ("b"). The `cpu` samples are read once, and then matched to each request.
 */
import { type SQL, sql } from "drizzle-orm";
import { type Columns, list, records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import { groupBy } from "../../model/group-by.ts";
import { EVERYTHING } from "../../model/identity.ts";
import type { TimeRange } from "../../model/instant.ts";
import { allOf, type Filter, type ValueType } from "../../query/filter.ts";
import { conjunctsOf, fieldNamesOf } from "../../query/inspect.ts";
import { STANDARD_FUNCTIONS } from "./aggregates.ts";
import { type Arithmetic, readWithDecimalFallback } from "./decimal-fallback.ts";
import { formulaOf } from "./formulas.ts";
import { matchingParts } from "./parts.ts";
import { conditionOf, selectSamples } from "./selection.ts";

export interface Window {
  /** Comparisons combined with "and". They include the project restriction, but not the time. */
  filter: Filter;
  /**
   * Periods count from the start of the range. The range's last microsecond never starts a period
   * of its own, so a range may be one microsecond longer than its periods, to include their end.
   */
  range: TimeRange;
  /** The period in microseconds. */
  period: bigint;
}

export type PeriodSummary = Record<(typeof STANDARD_FUNCTIONS)[number], number>;

/** Groups items by the shape of their windows. Each group can be passed to `readWindows`. */
export function groupByWindowShape<Item>(
  items: readonly Item[],
  windowOf: (item: Item) => Window,
): Item[][] {
  return [...groupBy(items, (item) => shapeOf(windowOf(item))).values()];
}

function shapeOf({ filter, range, period }: Window): string {
  const terms = conjunctsOf(filter).map((term) =>
    term.kind === "compare" ? [term.field, term.operator, term.literal.type] : term,
  );
  return `${range.start} ${range.end} ${period} ${JSON.stringify(terms)}`;
}

type Row = Record<keyof PeriodSummary, number | string> & {
  request: number;
  needs_decimals: boolean;
};

/** For each window, returns its non-empty periods, oldest first. All must have the same shape. */
export async function readWindows(
  database: Executor,
  windows: readonly Window[],
): Promise<PeriodSummary[][]> {
  const [firstWindow] = windows;
  if (!firstWindow) return [];
  const { rows } = await readWithDecimalFallback<Row>(database, (arithmetic) =>
    windowsQuery(firstWindow, windows, arithmetic),
  );
  const summaries = windows.map((): PeriodSummary[] => []);
  for (const { request, count, sum, min, max, avg } of rows) {
    summaries[request]?.push({
      count: Number(count),
      sum: Number(sum),
      min: Number(min),
      max: Number(max),
      avg: Number(avg),
    });
  }
  return summaries;
}

/**
 * Metadata terms are applied after the samples are read. If a thousand scaling groups choose from
 * the same samples, those are read once, as one `source`, and not once for each group.
 */
function windowsQuery(
  firstWindow: Window,
  windows: readonly Window[],
  arithmetic: Arithmetic,
): SQL {
  const { range, period } = firstWindow;
  const { source, request } = tablesOf(windows);
  const formulas = STANDARD_FUNCTIONS.map((func) => ({
    func,
    ...formulaOf({ label: func, func }, arithmetic),
  }));
  const byMetadata = request.terms.length > 0;
  const parts = matchingParts(
    { ...selectSamples(EVERYTHING, allOf(...source.terms)), range },
    {
      partials: [...new Set(formulas.flatMap(({ partials }) => partials))],
      // `end - 1` is the range's last microsecond, which joins the period of the one before it.
      periodOf: (time) => sql`(least(${time}, ${range.end - 2n}) - ${range.start}) / ${period}`,
      byMetadata,
    },
    source.table,
  );
  const values = formulas.map(({ func, value }) => sql`${value} as ${sql.raw(func)}`);
  const needsDecimals =
    formulas.find((formula) => formula.needsDecimals)?.needsDecimals ?? sql`false`;
  return sql`
    with part as materialized (
      select source.row, part.* ${byMetadata ? sql`, m.*` : undefined} ${parts}
    )
    select request.row as request, ${list(values)}, ${needsDecimals} as needs_decimals
    from part ${byMetadata ? sql`cross join lateral (select part.shown, part.typed) as m` : undefined}
    join ${request.table} on request.source = part.row and ${conditionOf(request.terms)}
    group by request.row, part.period order by request.row, part.period`;
}

/** Splits each filter into its metadata terms, for `request`, and the rest, for `source`. */
function tablesOf(windows: readonly Window[]) {
  const isOnMetadata = (term: Filter) => fieldNamesOf(term).includes("metadata");
  const sources = new Map<string, { row: number; terms: Filter[] }>();
  const requests = windows.map(({ filter }) => {
    const all = conjunctsOf(filter);
    const terms = all.filter((term) => !isOnMetadata(term));
    const key = JSON.stringify(terms.map(literalTextOf));
    const source = sources.get(key) ?? { row: sources.size, terms };
    sources.set(key, source);
    return { source: source.row, terms: all.filter(isOnMetadata) };
  });
  return {
    source: tableOf("source", [...sources.values()], {}),
    request: tableOf("request", requests, { source: ["integer", ({ source }) => source] }),
  };
}

function literalTextOf(term: Filter | undefined): string | null {
  return term?.kind === "compare" ? String(term.literal.value) : null;
}

const SQL_TYPES: Record<ValueType, string> = {
  string: "text",
  integer: "numeric",
  float: "numeric",
  boolean: "boolean",
  datetime: "bigint",
};

/**
 * Moves the literals of the rows' terms into a table, and rewrites the terms to use its columns.
 * For example, `meter = "cpu"` becomes `meter = source.value_0`.
 */
function tableOf<Item extends { terms: Filter[] }>(
  alias: string,
  rows: Item[],
  extraColumns: Columns<Item>,
) {
  const columns: Columns<Item> = { row: ["integer", (_row, index) => index], ...extraColumns };
  const terms = (rows[0]?.terms ?? []).map((term, index): Filter => {
    if (term.kind !== "compare") return term;
    const { field, operator, literal } = term;
    columns[`value_${index}`] = ["text", (row) => literalTextOf(row.terms[index])];
    const column = sql.raw(`${alias}.value_${index}::${SQL_TYPES[literal.type]}`);
    return { kind: "compareTo", field, operator, type: literal.type, column };
  });
  return { table: records(rows, alias, columns), terms };
}
