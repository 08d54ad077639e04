/** Converts the URL parameters of the meters page to a statistics query. */
import { parseFilter } from "../../filter.ts";
import { secondsOf } from "../../format.ts";
import type { PlotQuery } from "../../series.ts";
import type { View } from "../../view.ts";

const HOUR = 3600;
const DAY = 24 * HOUR;

export const DEFAULT_RANGE = String(DAY);

const bySeconds = (titles: Record<number, string>) => Object.entries(titles);

export const RANGES = bySeconds({
  [HOUR]: "Last hour",
  [6 * HOUR]: "Last 6 hours",
  [DAY]: "Last day",
  [7 * DAY]: "Last week",
  [30 * DAY]: "Last 30 days",
  [365 * DAY]: "Last year",
});

export const PERIODS = bySeconds({
  60: "1 minute",
  600: "10 minutes",
  [HOUR]: "1 hour",
  [6 * HOUR]: "6 hours",
  [DAY]: "1 day",
});

const MAX_POINTS = 400;

/** A range is a number of seconds up to now, or `start/end` after a zoom. */
function spanOf(range: string): [number, number] {
  const now = Math.ceil(Date.now() / 1000);
  const [first = "", second] = range.split("/");
  const [start, end] = second ? [secondsOf(first), secondsOf(second)] : [now - Number(first), now];
  if (start < end) return [start, end];
  throw new Error(`Invalid range “${range}”; choose one from the list`);
}

export function toPlotQuery(meter: string, view: View): PlotQuery {
  const [start, end] = spanOf(view.range ?? DEFAULT_RANGE);
  const periods = PERIODS.map(([seconds]) => Number(seconds));
  const automaticPeriod = periods.find((seconds) => (end - start) / seconds <= MAX_POINTS) ?? DAY;
  return {
    meter,
    terms: parseFilter(view.filter ?? ""),
    start,
    end,
    period: Number(view.period) || automaticPeriod,
    aggregate: view.aggregate ?? "avg",
    groupby: view.groupby,
  };
}
