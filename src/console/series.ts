/** Requests a meter's statistics over time, and converts the response to the lines of a chart. */

import { get, toSearchParams } from "./api.ts";
import { appendTerms, type Term } from "./filter.ts";
import { secondsOf, timeAt } from "./format.ts";
import type { Statistics } from "./responses.ts";

export interface PlotQuery {
  meter: string;
  terms: Term[];
  /** `start` and `end` are Unix times in seconds. */
  start: number;
  end: number;
  period: number;
  aggregate: string;
  groupby?: string;
}

export interface Series {
  label: string;
  unit: string;
  values: (number | null)[];
}

export interface Plot {
  /** The API path that returned the data. */
  path: string;
  span: [start: number, end: number];
  times: number[];
  series: Series[];
}

export async function loadPlot(query: PlotQuery): Promise<Plot> {
  const { meter, terms, start, end, period, aggregate, groupby } = query;
  const [func, param] = aggregate.split("/");
  const search = appendTerms(
    toSearchParams({
      period: String(period),
      groupby,
      "aggregate.func": func,
      "aggregate.param": param,
    }),
    [
      { field: "timestamp", op: "ge", value: timeAt(Math.floor(start / period) * period) },
      { field: "timestamp", op: "lt", value: timeAt(end) },
      ...terms,
    ],
  );
  const path = `meters/${encodeURIComponent(meter)}/statistics?${search}`;
  const rows = await get<Statistics[]>(path);

  const timeOf = (row: Statistics) => secondsOf(row.period_start);
  const times = [...new Set(rows.map(timeOf))].sort((a, b) => a - b);
  const positions = new Map(times.map((time, index) => [time, index]));
  const series = new Map<string, Series>();
  for (const row of rows) {
    const key = JSON.stringify([row.groupby, row.unit]);
    const label = row.groupby ? String(Object.values(row.groupby)[0] ?? "none") : meter;
    const line = series.get(key) ?? { label, unit: row.unit, values: times.map(() => null) };
    line.values[positions.get(timeOf(row)) ?? 0] = Object.values(row.aggregate)[0] ?? null;
    series.set(key, line);
  }
  const isCount = func === "count" || func === "cardinality";
  const lines = [...series.values()].map((line) => (isCount ? { ...line, unit: "count" } : line));
  return { path, span: [Math.min(start, times[0] ?? start), end], times, series: lines };
}

export function titleOf({ label, unit }: Series): string {
  return `${label} (${unit})`;
}
