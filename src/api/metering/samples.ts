/** The routes that read samples. */
import type { Settings } from "../../config/options.ts";
import { SAMPLE_FIELDS } from "../../metering/fields.ts";
import { findSample, listSamples } from "../../metering/read/samples.ts";
import { Fault, quote } from "../../model/errors.ts";
import { allOf, equals } from "../../query/filter.ts";
import { toNewSample, toOldSample } from "../../wire/sample-forms.ts";
import { json, jsonList, type Route, route } from "../http/route.ts";
import { COMPLEX_QUERY, PLAIN_LIST, readComplexList, readSimpleList } from "../query-parameters.ts";

export function sampleRoutes(settings: Settings): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/meters/:name",
      access: "project",
      parameters: PLAIN_LIST,
      handle({ parameters, pathPart, reader, scope }) {
        const query = readSimpleList(parameters, SAMPLE_FIELDS, settings);
        const filter = allOf(equals("meter", pathPart("name")), query.filter);
        return jsonList(listSamples(reader(), scope, { ...query, filter }), toOldSample);
      },
    }),
    route({
      method: "GET",
      path: "/v2/samples",
      access: "project",
      parameters: PLAIN_LIST,
      handle({ parameters, reader, scope }) {
        const query = readSimpleList(parameters, SAMPLE_FIELDS, settings);
        return jsonList(listSamples(reader(), scope, query), toNewSample);
      },
    }),
    route({
      method: "GET",
      path: "/v2/samples/:id{.+}",
      access: "project",
      async handle({ pathPart, reader, scope }) {
        const id = pathPart("id");
        const sample = await findSample(reader(), scope, id);
        if (!sample) throw new Fault("notFound", `There is no sample ${quote(id)}`);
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
        return jsonList(listSamples(call.reader(), call.scope, query), toNewSample);
      },
    }),
  ];
}
