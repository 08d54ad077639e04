/** The routes that read samples. */
import type { Settings } from "../../config/options.ts";
import { SAMPLE_FIELDS } from "../../metering/fields.ts";
import type { MetadataLoader } from "../../metering/read/metadata-loader.ts";
import { findSample, listSamples } from "../../metering/read/samples.ts";
import { AppError, invalid, quote } from "../../model/errors.ts";
import { allOf, equals } from "../../query/filter.ts";
import { toNewSample, toOldSample } from "../../wire/sample-serializers.ts";
import { json, jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema } from "../http/schema.ts";
import { COMPLEX_QUERY, readComplexList } from "../query-parameters.ts";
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
      access: "project",
      parameters: schema<SampleListParameters & StatisticsOptions>(
        objectOf({ ...SAMPLE_LIST_PARAMETERS, ...STATISTICS_OPTIONS }),
      ),
      handle(call) {
        const { parameters, pathParameter, reader, scope } = call;
        if (parameters.g || parameters.c) return statisticsOfMeter(call, settings);
        const stray = Object.keys(STATISTICS_OPTIONS).find((name) => name in parameters);
        if (stray) throw invalid(`${stray} needs g or c here, or else the route of statistics`);
        const query = readSampleList(parameters, settings);
        const filter = allOf(equals("meter", pathParameter("name")), query.filter);
        return jsonList(listSamples(reader(), scope, { ...query, filter }, metadata), toOldSample);
      },
    }),
    route({
      method: "GET",
      path: "/v2/samples",
      access: "project",
      parameters: schema<SampleListParameters>(objectOf(SAMPLE_LIST_PARAMETERS)),
      handle({ parameters, reader, scope }) {
        const query = readSampleList(parameters, settings);
        return jsonList(listSamples(reader(), scope, query, metadata), toNewSample);
      },
    }),
    route({
      method: "GET",
      path: "/v2/samples/:id{.+}",
      access: "project",
      async handle({ pathParameter, reader, scope }) {
        const id = pathParameter("id");
        const sample = await findSample(reader(), scope, id, metadata);
        if (!sample) throw new AppError("notFound", `There is no sample ${quote(id)}`);
        return json(toNewSample(sample));
      },
    }),
    route({
      method: "POST",
      path: "/v2/query/samples",
      access: "project",
      ...COMPLEX_QUERY,
      handle(call) {
        const query = readComplexList(call, SAMPLE_FIELDS, settings);
        return jsonList(listSamples(call.reader(), call.scope, query, metadata), toNewSample);
      },
    }),
  ];
}
