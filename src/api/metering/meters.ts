/** `GET /v2/meters` */
import type { Settings } from "../../config/options.ts";
import { SAMPLE_FIELDS } from "../../metering/fields.ts";
import { listMeterKinds, listMeters, type MeterKind } from "../../metering/read/meters.ts";
import type { SeriesIdentity } from "../../model/sample.ts";
import { parseBoolean } from "../../model/spellings.ts";
import { jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema } from "../http/schema.ts";
import { LIST_PARAMETERS, type ListParameters, readSimpleList } from "../query-parameters.ts";

const PARAMETERS = schema<ListParameters & { unique?: string | boolean | number }>(
  objectOf({
    ...LIST_PARAMETERS,
    unique: { type: ["string", "boolean", "integer"], description: "true or false" },
  }),
);

export function meterRoute(settings: Settings): Route {
  return route({
    method: "GET",
    path: "/v2/meters",
    access: "project",
    parameters: PARAMETERS,
    handle({ parameters, reader, scope }) {
      const query = readSimpleList(parameters, SAMPLE_FIELDS, settings);
      const list = parseBoolean(String(parameters.unique)) ? listMeterKinds : listMeters;
      return jsonList(list(reader(), scope, query), toMeter);
    },
  });
}

function toMeter(meter: MeterKind & Partial<SeriesIdentity>) {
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
