import type { Settings } from "../../config/options.ts";
import { formatInstant } from "../../model/instant.ts";
import { listStreams, type Stream } from "../../pipeline/triggers/streams.ts";
import { list } from "../http/response-schema.ts";
import { jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema, TEXT } from "../http/schema.ts";
import { PAGE_PARAMETERS, type PageParameters, readPageRequest } from "../query-parameters.ts";
import { STREAM } from "./responses.ts";

export function streamRoute(settings: Settings): Route {
  return route({
    method: "GET",
    path: "/v2/streams",
    summary: "List the open streams of triggers",
    access: "admin",
    parameters: schema<PageParameters & { trigger?: string }>(
      objectOf({ trigger: TEXT, ...PAGE_PARAMETERS }),
    ),
    response: { status: 200, schema: list(STREAM) },
    handle: ({ reader, parameters }) =>
      jsonList(
        listStreams(reader(), parameters.trigger, readPageRequest(parameters, settings)),
        serializeStream,
      ),
  });
}

function serializeStream({ id, trigger, key, events, expiresAt }: Stream) {
  return {
    id,
    trigger,
    key,
    events: events.map((event) => ({
      message_id: event.id,
      event_type: event.type,
      generated: formatInstant(event.generated),
    })),
    expires_at: formatInstant(expiresAt),
  };
}
