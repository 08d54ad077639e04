import type { Settings } from "../../config/options.ts";
import { formatInstant } from "../../model/instant.ts";
import { listStreams, type Stream } from "../../pipeline/triggers/streams.ts";
import { jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema, TEXT } from "../http/schema.ts";
import { PAGE_PARAMETERS, type PageParameters, readPageRequest } from "../query-parameters.ts";

export function streamRoute(settings: Settings): Route {
  return route({
    method: "GET",
    path: "/v2/streams",
    access: "admin",
    parameters: schema<PageParameters & { trigger?: string }>(
      objectOf({ trigger: TEXT, ...PAGE_PARAMETERS }),
    ),
    handle: ({ reader, parameters }) =>
      jsonList(
        listStreams(reader(), parameters.trigger, readPageRequest(parameters, settings)),
        toShownStream,
      ),
  });
}

function toShownStream({ id, trigger, key, events, expiresAt }: Stream) {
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
