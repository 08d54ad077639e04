/** These routes return statistics for a simple or a complex filter. */
import type { Settings } from "../../config/options.ts";
import {
  type Aggregate,
  BY_METER,
  type Grouping,
  readStatistics,
  SAMPLE_FIELDS,
  STANDARD_FUNCTIONS,
  type Statistics,
  type StatisticsRequest,
} from "../../metering/index.ts";
import { formatInstant, secondsBetween } from "../../model/instant.ts";
import type { JsonValue } from "../../model/json.ts";
import { parseComplexFilter } from "../../query/complex.ts";
import { allOf, equals } from "../../query/filter.ts";
import type { SimpleQuery } from "../../query/simple.ts";
import { list } from "../http/response-schema.ts";
import { type ApiRequest, type ApiResponse, jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema } from "../http/schema.ts";
import { COMPLEX_FILTER } from "../query-parameters.ts";
import { STATISTICS } from "./responses.ts";
import {
  readSampleFilter,
  SAMPLE_FILTER_PARAMETERS,
  type SampleFilterParameters,
} from "./sample-query.ts";
import {
  readStatisticsOptions,
  STATISTICS_OPTIONS,
  type StatisticsOptions,
} from "./statistics-options.ts";

type StatisticsParameters = SampleFilterParameters & StatisticsOptions;

const PARAMETERS = schema<StatisticsParameters>(
  objectOf({ ...SAMPLE_FILTER_PARAMETERS, ...STATISTICS_OPTIONS }),
);

function respondWithStatistics(
  { reader, scope }: ApiRequest,
  settings: Settings,
  query: SimpleQuery,
  options: StatisticsOptions,
  leadingGroupings: Grouping[] = [],
): ApiResponse {
  const parsed = readStatisticsOptions(options);
  const request = {
    ...query,
    ...parsed,
    groupings: [...leadingGroupings, ...parsed.groupings],
    maxRows: settings.limits.statistics_rows,
  };
  return jsonList(readStatistics(reader(), scope, request), (row) =>
    serializeStatistics(row, request),
  );
}

export function statisticsOfMeter(
  request: ApiRequest<StatisticsParameters>,
  settings: Settings,
): ApiResponse {
  const { filter, requestedFilter } = readSampleFilter(request.parameters, settings);
  const ofMeter = allOf(equals("meter", request.pathParameter("name")), filter);
  return respondWithStatistics(
    request,
    settings,
    { filter: ofMeter, requestedFilter },
    request.parameters,
  );
}

export function statisticsRoutes(settings: Settings): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/meters/statistics",
      summary: "Get the statistics of every meter",
      access: "read",
      parameters: PARAMETERS,
      response: { status: 200, schema: list(STATISTICS) },
      handle: (request) =>
        respondWithStatistics(
          request,
          settings,
          readSampleFilter(request.parameters, settings),
          request.parameters,
          [BY_METER],
        ),
    }),
    route({
      method: "GET",
      path: "/v2/meters/:name/statistics",
      summary: "Get a meter's statistics",
      access: "read",
      parameters: PARAMETERS,
      response: { status: 200, schema: list(STATISTICS) },
      handle: (request) => statisticsOfMeter(request, settings),
    }),
    route({
      method: "POST",
      path: "/v2/query/statistics",
      summary: "Get statistics with a complex filter",
      access: "read",
      body: schema<StatisticsOptions & { filter?: JsonValue }>(
        objectOf({ filter: COMPLEX_FILTER, ...STATISTICS_OPTIONS }),
      ),
      response: { status: 200, schema: list(STATISTICS) },
      handle(request) {
        const filter = parseComplexFilter(request.body.filter, SAMPLE_FIELDS, settings.limits);
        return respondWithStatistics(
          request,
          settings,
          { filter, requestedFilter: filter },
          request.body,
        );
      },
    }),
  ];
}

function isStandard({ func }: Aggregate): boolean {
  return STANDARD_FUNCTIONS.some((standard) => standard === func);
}

function serializeStatistics(
  statistics: Statistics,
  request: StatisticsRequest & { hasExplicitAggregates: boolean },
) {
  const { unit, groups, values, duration } = statistics;
  const groupby = request.groupings.map(({ label }, index) => [label, groups[index]]);
  const row: Record<string, unknown> = {
    ...(request.groupings[0] === BY_METER && { meter: groups[0] }),
    unit,
    groupby: groupby.length > 0 ? Object.fromEntries(groupby) : null,
    period: request.periodSeconds,
    period_start: formatInstant(statistics.periodStart),
    period_end: formatInstant(statistics.periodEnd),
    duration: duration && secondsBetween(duration.start, duration.end),
    duration_start: duration && formatInstant(duration.start),
    duration_end: duration && formatInstant(duration.end),
  };
  for (const [index, aggregate] of request.aggregates.entries()) {
    if (isStandard(aggregate)) row[aggregate.func] = values[index];
  }
  if (request.hasExplicitAggregates) {
    row.aggregate = Object.fromEntries(
      request.aggregates.map(({ label }, index) => [label, values[index]]),
    );
  }
  return row;
}
