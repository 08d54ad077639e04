/** These two routes from Ceilometer's v1 API return a meter's average. */
import type { Settings } from "../../config/options.ts";
import { parseAggregate, readStatistics } from "../../metering/index.ts";
import { allOf, equals } from "../../query/filter.ts";
import { json, type Route, route } from "../http/route.ts";
import { objectOf, schema, TEXT } from "../http/schema.ts";
import { AVERAGE } from "./responses.ts";
import { readSampleFilter } from "./sample-query.ts";

type AverageParameters = Partial<
  Record<"start_timestamp" | "end_timestamp" | "search_offset" | "dimensions", string>
>;

const PARAMETERS = schema<AverageParameters>(
  objectOf({ start_timestamp: TEXT, end_timestamp: TEXT, search_offset: TEXT, dimensions: TEXT }),
);

export function averageRoutes(settings: Settings): Route[] {
  function averageRoute(owner: "project" | "resource"): Route {
    return route({
      method: "GET",
      path: `/v1/${owner}s/:id/meters/:name/volume/average`,
      summary: `Get a meter's average for a ${owner}`,
      access: "read",
      parameters: PARAMETERS,
      response: { status: 200, schema: AVERAGE },
      async handle({ parameters, pathParameter, reader, scope }) {
        const terms = [
          { field: "timestamp", op: "ge", value: parameters.start_timestamp },
          { field: "timestamp", op: "lt", value: parameters.end_timestamp },
          { field: "search_offset", value: parameters.search_offset },
        ];
        const q = terms.flatMap(({ value, ...term }) => (value ? [{ ...term, value }] : []));
        const { filter, requestedFilter } = readSampleFilter(
          { q, dimensions: parameters.dimensions },
          settings,
        );
        const page = readStatistics(reader(), scope, {
          filter: allOf(
            equals(`${owner}_id`, pathParameter("id")),
            equals("meter", pathParameter("name")),
            filter,
          ),
          requestedFilter,
          periodSeconds: 0,
          groupings: [],
          aggregates: [parseAggregate("avg", ""), parseAggregate("count", "")],
          maxRows: settings.limits.statistics_rows,
        });

        // Statistics have one row per unit, but this response has no unit. The rows are therefore
        // combined into a weighted average.
        const rows: { average: number; count: number }[] = [];
        for await (const { items } of page)
          rows.push(
            ...items.map(({ values }) => ({
              average: Number(values[0]),
              count: Number(values[1]),
            })),
          );
        const total = rows.reduce((sum, { count }) => sum + count, 0);
        return json({
          volume:
            total === 0
              ? null
              : rows.reduce((sum, { average, count }) => sum + average * (count / total), 0),
        });
      },
    });
  }
  return [averageRoute("project"), averageRoute("resource")];
}
