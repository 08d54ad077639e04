/** These routes read samples. */
import type { Settings } from "../../config/options.ts";
import type { MetadataLoader } from "../../metering/index.ts";
import { findSample, listSamples, SAMPLE_FIELDS } from "../../metering/index.ts";
import { AppError, invalid, quote } from "../../model/errors.ts";
import { allOf, equals } from "../../query/filter.ts";
import { newSampleText, oldSampleText } from "../../wire/sample-serializers.ts";
import { list } from "../http/response-schema.ts";
import { jsonText, jsonTextList, type Route, route } from "../http/route.ts";
import { objectOf, schema } from "../http/schema.ts";
import { COMPLEX_QUERY, readComplexList } from "../query-parameters.ts";
import { OLD_SAMPLE, SAMPLE, STATISTICS } from "./responses.ts";
import {
  readSampleList,
  SAMPLE_LIST_PARAMETERS,
  type SampleListParameters,
} from "./sample-query.ts";
import { statisticsOfMeter } from "./statistics.ts";
import { STATISTICS_OPTIONS, type StatisticsOptions } from "./statistics-options.ts";

export function sampleRoutes(settings: Settings, metadata: MetadataLoader): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/meters/:name",
      summary: "List a meter's samples, or get its statistics if g or c is given",
      access: "read",
      parameters: schema<SampleListParameters & StatisticsOptions>(
        objectOf({ ...SAMPLE_LIST_PARAMETERS, ...STATISTICS_OPTIONS }),
      ),
      response: { status: 200, schema: list({ anyOf: [OLD_SAMPLE, STATISTICS] }) },
      handle(request) {
        const { parameters, pathParameter, reader, scope } = request;
        if (parameters.g || parameters.c) return statisticsOfMeter(request, settings);
        const misplaced = Object.keys(STATISTICS_OPTIONS).find((name) => name in parameters);
        if (misplaced)
          throw invalid(
            `${misplaced} requires g or c on this route; otherwise use /v2/meters/{name}/statistics`,
          );
        const query = readSampleList(parameters, settings);
        const filter = allOf(equals("meter", pathParameter("name")), query.filter);
        return jsonTextList(
          listSamples(reader(), scope, { ...query, filter }, metadata),
          oldSampleText,
        );
      },
    }),
    route({
      method: "GET",
      path: "/v2/samples",
      summary: "List samples",
      access: "read",
      parameters: schema<SampleListParameters>(objectOf(SAMPLE_LIST_PARAMETERS)),
      response: { status: 200, schema: list(SAMPLE) },
      handle({ parameters, reader, scope }) {
        const query = readSampleList(parameters, settings);
        return jsonTextList(listSamples(reader(), scope, query, metadata), newSampleText);
      },
    }),
    route({
      method: "GET",
      path: "/v2/samples/:id{.+}",
      summary: "Get a sample",
      access: "read",
      response: { status: 200, schema: SAMPLE },
      async handle({ pathParameter, reader, scope }) {
        const id = pathParameter("id");
        const sample = await findSample(reader(), scope, id, metadata);
        if (!sample) throw new AppError("notFound", `Sample ${quote(id)} not found`);
        return jsonText(newSampleText(sample));
      },
    }),
    route({
      method: "POST",
      path: "/v2/query/samples",
      summary: "Search samples",
      access: "read",
      ...COMPLEX_QUERY,
      response: { status: 200, schema: list(SAMPLE) },
      handle(request) {
        const query = readComplexList(request, SAMPLE_FIELDS, settings);
        return jsonTextList(
          listSamples(request.reader(), request.scope, query, metadata),
          newSampleText,
        );
      },
    }),
  ];
}
