/** The routes that give statistics: with a simple filter on one meter, or with a complex filter. */
import type { Settings } from "../../config/options.ts";
import { SAMPLE_FIELDS } from "../../metering/fields.ts";
import { type Aggregate, STANDARD_FUNCTIONS } from "../../metering/read/aggregates.ts";
import { BY_METER, type Grouping } from "../../metering/read/group-by.ts";
import {
  readStatistics,
  type Statistics,
  type StatisticsRequest,
} from "../../metering/read/statistics.ts";
import { formatInstant, secondsBetween } from "../../model/instant.ts";
import type { JsonValue } from "../../model/json.ts";
import { parseComplexFilter } from "../../query/complex.ts";
import { allOf, equals } from "../../query/filter.ts";
import type { SimpleQuery } from "../../query/simple.ts";
import { type ApiRequest, type ApiResponse, jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema } from "../http/schema.ts";
import { COMPLEX_FILTER } from "../query-parameters.ts";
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

function reply(
  { reader, scope }: ApiRequest,
  settings: Settings,
  query: SimpleQuery,
  options: StatisticsOptions,
  first: Grouping[] = [],
): ApiResponse {
  const read = readStatisticsOptions(options);
  const request = {
    ...query,
    ...read,
    groupings: [...first, ...read.groupings],
    maxRows: settings.limits.statistics_rows,
  };
  return jsonList(readStatistics(reader(), scope, request), (row) => toStatistics(row, request));
}

export function statisticsOfMeter(
  call: ApiRequest<StatisticsParameters>,
  settings: Settings,
): ApiResponse {
  const { filter, requestedFilter } = readSampleFilter(call.parameters, settings);
  const ofMeter = allOf(equals("meter", call.pathParameter("name")), filter);
  return reply(call, settings, { filter: ofMeter, requestedFilter }, call.parameters);
}

export function statisticsRoutes(settings: Settings): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/meters/statistics",
      access: "project",
      parameters: PARAMETERS,
      handle: (call) =>
        reply(call, settings, readSampleFilter(call.parameters, settings), call.parameters, [
          BY_METER,
        ]),
    }),
    route({
      method: "GET",
      path: "/v2/meters/:name/statistics",
      access: "project",
      parameters: PARAMETERS,
      handle: (call) => statisticsOfMeter(call, settings),
    }),
    route({
      method: "POST",
      path: "/v2/query/statistics",
      access: "project",
      body: schema<StatisticsOptions & { filter?: JsonValue }>(
        objectOf({ filter: COMPLEX_FILTER, ...STATISTICS_OPTIONS }),
      ),
      handle(call) {
        const filter = parseComplexFilter(call.body.filter, SAMPLE_FIELDS, settings.limits);
        return reply(call, settings, { filter, requestedFilter: filter }, call.body);
      },
    }),
  ];
}

function isStandard({ func }: Aggregate): boolean {
  return STANDARD_FUNCTIONS.some((standard) => standard === func);
}

function toStatistics(
  statistics: Statistics,
  request: StatisticsRequest & { isSelected: boolean },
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
  if (request.isSelected) {
    row.aggregate = Object.fromEntries(
      request.aggregates.map(({ label }, index) => [label, values[index]]),
    );
  }
  return row;
}
