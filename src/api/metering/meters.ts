/** This route lists meters. */
import type { Settings } from "../../config/options.ts";
import { listMeterKinds, listMeters, type MeterKind } from "../../metering/index.ts";
import type { SeriesIdentity } from "../../model/sample.ts";
import { parseBoolean } from "../../model/text-values.ts";
import { list } from "../http/response-schema.ts";
import { jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema } from "../http/schema.ts";
import { METER } from "./responses.ts";
import {
  readSampleList,
  SAMPLE_LIST_PARAMETERS,
  type SampleListParameters,
} from "./sample-query.ts";

const PARAMETERS = schema<SampleListParameters & { unique?: string | boolean | number }>(
  objectOf({
    ...SAMPLE_LIST_PARAMETERS,
    unique: { type: ["string", "boolean", "integer"], description: "true or false" },
  }),
);

export function meterRoute(settings: Settings): Route {
  return route({
    method: "GET",
    path: "/v2/meters",
    summary: "List meters",
    access: "read",
    parameters: PARAMETERS,
    response: { status: 200, schema: list(METER) },
    handle({ parameters, reader, scope }) {
      const query = readSampleList(parameters, settings);
      const listItems = parseBoolean(String(parameters.unique)) ? listMeterKinds : listMeters;
      return jsonList(listItems(reader(), scope, query), serializeMeter);
    },
  });
}

function serializeMeter(meter: MeterKind & Partial<SeriesIdentity>) {
  return {
    name: meter.meter,
    type: meter.type,
    unit: meter.unit,
    resource_id: meter.resourceId ?? null,
    project_id: meter.projectId ?? null,
    user_id: meter.userId ?? null,
    source: meter.source ?? null,
    meter_id: Buffer.from(`${meter.resourceId ?? "None"}+${meter.meter}`).toString("base64"),
  };
}
