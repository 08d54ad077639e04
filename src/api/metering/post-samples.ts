/** This route validates posted samples, fills in their defaults and ingests them. */
import type { Settings } from "../../config/options.ts";
import { createSampleIdMaker, type SampleIdMaker } from "../../metering/index.ts";
import { invalid, quote } from "../../model/errors.ts";
import type { Identity } from "../../model/identity.ts";
import { type Clock, formatZonedTime, type Instant, requireTime } from "../../model/instant.ts";
import type { JsonObject, JsonValue } from "../../model/json.ts";
import { readEach } from "../../model/read-each.ts";
import {
  METER_TYPES,
  type MeterType,
  requireName,
  requireVolume,
  type Sample,
} from "../../model/sample.ts";
import { parseBoolean } from "../../model/text-values.ts";
import type { Ingester } from "../../pipeline/ingester.ts";
import { MetadataPool } from "../../wire/metadata-pool.ts";
import { list } from "../http/response-schema.ts";
import { jsonText, type Route, route } from "../http/route.ts";
import { listOf, objectOf, orNull, schema, TEXT } from "../http/schema.ts";
import { ACCEPTED_SAMPLE } from "./responses.ts";

interface PostedSample {
  counter_name: string;
  counter_type: MeterType;
  counter_unit: string;
  counter_volume: JsonValue;
  resource_id: string;
  project_id?: string | null;
  user_id?: string | null;
  source?: string | null;
  timestamp?: string | null;
  resource_metadata?: JsonObject | null;
}

const POSTED_SAMPLE = objectOf(
  {
    counter_name: TEXT,
    counter_type: { enum: METER_TYPES, description: `one of ${METER_TYPES.join(", ")}` },
    counter_unit: TEXT,
    counter_volume: { description: "a finite number, or a numeric string" },
    resource_id: TEXT,
    project_id: orNull(TEXT),
    user_id: orNull(TEXT),
    source: orNull(TEXT),
    timestamp: orNull(TEXT),
    resource_metadata: orNull({ type: "object", description: "an object" }),
    message_id: { type: "null", description: "omitted, because the server generates it" },
    recorded_at: { description: "any value, because it is ignored" },
  },
  ["counter_name", "counter_type", "counter_unit", "counter_volume", "resource_id"],
);

export function postSamplesRoute(ingester: Ingester, settings: Settings, clock: Clock): Route {
  const makeId = createSampleIdMaker();
  const pool = new MetadataPool(settings.limits);
  return route({
    method: "POST",
    path: "/v2/meters/:name",
    summary: "Store samples",
    access: "write",
    parameters: schema<{ direct?: string }>(objectOf({ direct: TEXT })),
    body: schema<PostedSample[]>(
      listOf(POSTED_SAMPLE, { minItems: 1, description: "a list of at least one sample" }),
    ),
    parseBody: pool.parse,
    response: { status: 201, schema: list(ACCEPTED_SAMPLE) },
    async handle({ parameters, body, identity, pathParameter }) {
      const direct = parseBoolean(parameters.direct || "false");
      if (direct === undefined) {
        throw invalid(`direct must be true or false, not ${quote(parameters.direct)}`);
      }
      const context = {
        meter: pathParameter("name"),
        identity,
        now: clock(),
        pool,
        makeId,
      };
      const accepted = readEach(body, "sample", (posted) => readPostedSample(posted, context));
      await ingester.accept([{ samples: accepted.map(({ sample }) => sample), direct }]);
      return jsonText(`[${accepted.map(serializeAccepted).join(",")}]`, 201);
    },
  });
}

interface PostContext {
  meter: string;
  identity: Identity;
  now: Instant;
  pool: MetadataPool;
  makeId: SampleIdMaker;
}

interface Accepted {
  sample: Sample;
  /** The response repeats the timestamp with the UTC offset that the client used. */
  timestamp: string;
}

function readPostedSample(
  posted: PostedSample,
  { meter, identity, now, pool, makeId }: PostContext,
): Accepted {
  if (posted.counter_name !== meter) {
    const given = quote(posted.counter_name);
    throw invalid(`counter_name must be ${quote(meter)}, as in the path, not ${given}`);
  }
  const projectId = posted.project_id ?? identity.projectId;
  if (!identity.isAdmin && projectId !== identity.projectId) {
    throw invalid(`project_id must be your own project, not ${quote(projectId)}`);
  }
  const time =
    typeof posted.timestamp === "string"
      ? requireTime(posted.timestamp, "timestamp")
      : { instant: now, offsetMinutes: undefined };

  const sample: Sample = {
    id: makeId(posted.resource_id, time.instant),
    hasNewId: true,
    meter: requireName(meter, "counter_name"),
    type: posted.counter_type,
    unit: requireName(posted.counter_unit, "counter_unit"),
    volume: requireVolume(posted.counter_volume, "counter_volume"),
    resourceId: requireName(posted.resource_id, "resource_id"),
    projectId: requireName(projectId, "project_id"),
    userId: requireName(posted.user_id ?? identity.userId, "user_id"),
    source: `${projectId ?? "None"}:${requireName(posted.source ?? "openstack", "source")}`,
    timestamp: time.instant,
    metadata: pool.check(posted.resource_metadata ?? {}),
    postedByTenant: !identity.isAdmin,
  };
  return { sample, timestamp: formatZonedTime(time) };
}

/** Builds the JSON by hand, because `JSON.stringify` would take a third of a request's CPU time. */
function serializeAccepted({ sample, timestamp }: Accepted): string {
  return (
    `{"message_id":"${sample.id}","counter_name":${jsonString(sample.meter)}` +
    `,"counter_type":"${sample.type}","counter_unit":${jsonString(sample.unit)}` +
    `,"counter_volume":${sample.volume},"resource_id":${jsonString(sample.resourceId)}` +
    `,"project_id":${jsonString(sample.projectId)},"user_id":${jsonString(sample.userId)}` +
    `,"source":${jsonString(sample.source)},"timestamp":"${timestamp}"` +
    `,"resource_metadata":${sample.metadata.json}}`
  );
}

function jsonString(text: string | null): string {
  return text !== null && /^[\w .:/%-]*$/.test(text) ? `"${text}"` : JSON.stringify(text);
}
