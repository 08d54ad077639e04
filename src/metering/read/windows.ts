/**
 * The recent periods of many filters at once, as alarms need them. Filters that differ only in
 * their values share one statement, in which those values are the columns of a table.
 */
import { type SQL, sql } from "drizzle-orm";
import { type Columns, list, records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import { groupBy } from "../../model/group-by.ts";
import { EVERYTHING } from "../../model/identity.ts";
import type { TimeRange } from "../../model/instant.ts";
import { allOf, type Filter, type ValueType } from "../../query/filter.ts";
import { conjunctsOf, fieldNamesOf } from "../../query/inspect.ts";
import {
  type Arithmetic,
  formulaOf,
  readWithDecimalFallback,
  STANDARD_FUNCTIONS,
} from "./aggregates.ts";
import { matchingParts } from "./parts.ts";
import { conditionOf, selectSamples } from "./selection.ts";

export interface Window {
  /** Comparisons that must all hold, the caller's project among them. None is on the time. */
  filter: Filter;
  /** Periods count from its start. Its last instant never opens a period of its own. */
  range: TimeRange;
  /** In microseconds. */
  period: bigint;
}

export type PeriodSummary = Record<(typeof STANDARD_FUNCTIONS)[number], number>;

/** Splits items into the sets that `readWindows` takes. */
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

type Row = Record<keyof PeriodSummary, number | string> & { asked: number; any_doubt: boolean };

/** For each window of one set, the periods that hold samples, oldest first. */
export async function readWindows(
  database: Executor,
  windows: readonly Window[],
): Promise<PeriodSummary[][]> {
  const [model] = windows;
  if (!model) return [];
  const { rows } = await readWithDecimalFallback<Row>(database, (arithmetic) =>
    windowsQuery(model, windows, arithmetic),
  );
  const summaries = windows.map((): PeriodSummary[] => []);
  for (const { asked, count, sum, min, max, avg } of rows) {
    summaries[asked]?.push({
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
 * Terms on metadata are joined in afterwards. So the samples that a thousand scaling groups choose
 * from are read once, as one `source`, and not once for each group.
 */
function windowsQuery(model: Window, windows: readonly Window[], arithmetic: Arithmetic): SQL {
  const { range, period } = model;
  const { sources, asked } = tablesOf(windows);
  const formulas = STANDARD_FUNCTIONS.map((func) => ({
    func,
    ...formulaOf({ label: func, func }, arithmetic),
  }));
  const byMetadata = asked.terms.length > 0;
  const parts = matchingParts(
    { ...selectSamples(EVERYTHING, allOf(...sources.terms)), range },
    {
      partials: [...new Set(formulas.flatMap(({ partials }) => partials))],
      periodOf: (time) => sql`(least(${time}, ${range.end - 2n}) - ${range.start}) / ${period}`,
      byMetadata,
    },
    sources.table,
  );
  const values = formulas.map(({ func, value }) => sql`${value} as ${sql.raw(func)}`);
  const doubt = formulas.find((formula) => formula.needsDecimals)?.needsDecimals ?? sql`false`;
  return sql`
    with part as materialized (
      select source.row, part.* ${byMetadata ? sql`, m.*` : undefined} ${parts}
    )
    select asked.row as asked, ${list(values)}, ${doubt} as any_doubt
    from part ${byMetadata ? sql`cross join lateral (select part.shown, part.typed) as m` : undefined}
    join ${asked.table} on asked.source = part.row and ${conditionOf(asked.terms)}
    group by asked.row, part.period order by asked.row, part.period`;
}

function tablesOf(windows: readonly Window[]) {
  const isOnMetadata = (term: Filter) => fieldNamesOf(term).includes("metadata");
  const sources = new Map<string, { row: number; terms: Filter[] }>();
  const asked = windows.map(({ filter }) => {
    const all = conjunctsOf(filter);
    const terms = all.filter((term) => !isOnMetadata(term));
    const key = JSON.stringify(terms.map(textOf));
    const source = sources.get(key) ?? { row: sources.size, terms };
    sources.set(key, source);
    return { source: source.row, terms: all.filter(isOnMetadata) };
  });
  return {
    sources: tableOf("source", [...sources.values()], {}),
    asked: tableOf("asked", asked, { source: ["integer", ({ source }) => source] }),
  };
}

function textOf(term: Filter | undefined): string | null {
  return term?.kind === "compare" ? String(term.literal.value) : null;
}

const SQL_TYPES: Record<ValueType, string> = {
  string: "text",
  integer: "numeric",
  float: "numeric",
  boolean: "boolean",
  datetime: "bigint",
};

/** A table of the rows' values, and the terms that compare with its columns. */
function tableOf<Item extends { terms: Filter[] }>(
  alias: string,
  rows: Item[],
  more: Columns<Item>,
) {
  const columns: Columns<Item> = { row: ["integer", (_row, index) => index], ...more };
  const terms = (rows[0]?.terms ?? []).map((term, index): Filter => {
    if (term.kind !== "compare") return term;
    const { field, operator, literal } = term;
    columns[`value_${index}`] = ["text", (row) => textOf(row.terms[index])];
    const column = sql.raw(`${alias}.value_${index}::${SQL_TYPES[literal.type]}`);
    return { kind: "compareTo", field, operator, type: literal.type, column };
  });
  return { table: records(rows, alias, columns), terms };
}
