/** The schemas of the responses of the metering routes, for the OpenAPI document. */
import { METER_TYPES } from "../../model/sample.ts";
import {
  each,
  list,
  NULLABLE_NUMBER,
  NULLABLE_STRING,
  NULLABLE_TIME,
  NUMBER,
  named,
  OBJECT,
  OWNER_FIELDS,
  record,
  STRING,
  STRING_MAP,
  TIME,
} from "../http/response-schema.ts";

const METER_TYPE = { enum: METER_TYPES };
const ORIGIN_FIELDS = { ...OWNER_FIELDS, resource_id: STRING, source: STRING };
const COUNTER_FIELDS = {
  ...ORIGIN_FIELDS,
  ...each(["message_id", "counter_name", "counter_unit"], STRING),
  counter_type: METER_TYPE,
  counter_volume: NUMBER,
};

export const ACCEPTED_SAMPLE = named(
  "PostedSample",
  record({ ...COUNTER_FIELDS, timestamp: STRING, resource_metadata: OBJECT }),
);

export const OLD_SAMPLE = named(
  "OldSample",
  record({
    ...COUNTER_FIELDS,
    ...each(["timestamp", "recorded_at"], TIME),
    resource_metadata: STRING_MAP,
  }),
);

export const SAMPLE = named(
  "Sample",
  record({
    ...ORIGIN_FIELDS,
    ...each(["id", "meter", "unit"], STRING),
    ...each(["timestamp", "recorded_at"], TIME),
    type: METER_TYPE,
    volume: NUMBER,
    metadata: STRING_MAP,
  }),
);

export const METER = named(
  "Meter",
  record({
    ...each(["name", "unit", "meter_id"], STRING),
    ...each(Object.keys(ORIGIN_FIELDS), NULLABLE_STRING),
    type: METER_TYPE,
  }),
);

export const RESOURCE = named(
  "Resource",
  record({
    ...ORIGIN_FIELDS,
    ...each(["first_sample_timestamp", "last_sample_timestamp"], TIME),
    metadata: STRING_MAP,
    links: list(record({ rel: STRING, href: STRING })),
  }),
);

export const STATISTICS = named(
  "Statistics",
  record(
    {
      unit: STRING,
      groupby: { type: ["object", "null"] },
      period: NUMBER,
      ...each(["period_start", "period_end"], TIME),
      duration: NULLABLE_NUMBER,
      ...each(["duration_start", "duration_end"], NULLABLE_TIME),
    },
    {
      meter: STRING,
      ...each(["count", "sum", "min", "max", "avg"], NULLABLE_NUMBER),
      aggregate: { type: "object", additionalProperties: NULLABLE_NUMBER },
    },
  ),
);

export const AVERAGE = named("Average", record({ volume: NULLABLE_NUMBER }));
