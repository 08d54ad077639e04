/** The routes under `/v2/event_types`, which speak of every project's events. */
import type { Reader } from "../../db/database.ts";
import { type Page, UNLIMITED } from "../../db/paging.ts";
import { describeTraits, listEventTypes } from "../../events/catalog.ts";
import { listEvents } from "../../events/read.ts";
import { AppError } from "../../model/errors.ts";
import type { Trait } from "../../model/event.ts";
import { allOf, equals } from "../../query/filter.ts";
import { toApiTrait } from "../../wire/event-serializers.ts";
import { type ApiRequest, type ApiResponse, json, jsonList, type Route } from "../http/route.ts";

/** Where other routes answer a non-admin with 403, clients expect 401 of these. */
function adminRoute(
  path: string,
  handle: (call: ApiRequest) => ApiResponse | Promise<ApiResponse>,
): Route {
  return {
    method: "GET",
    path,
    access: "project",
    handle(call) {
      if (!call.caller.isAdmin)
        throw new AppError("unauthorized", "Event types need the admin role");
      return handle(call);
    },
  };
}

export function eventTypeRoutes(): Route[] {
  return [
    adminRoute("/v2/event_types", async ({ reader }) => json(await listEventTypes(reader()))),
    adminRoute("/v2/event_types/:type/traits", async ({ reader, pathParameter }) =>
      json(await describeTraits(reader(), pathParameter("type"))),
    ),
    adminRoute("/v2/event_types/:type/traits/:name", ({ reader, pathParameter }) =>
      jsonList(traitsNamed(reader(), pathParameter("type"), pathParameter("name")), toApiTrait),
    ),
  ];
}

async function* traitsNamed(reader: Reader, eventType: string, name: string): Page<Trait> {
  const hasTrait = {
    kind: "not",
    operand: { kind: "absent", field: { name: "trait", key: name } },
  } as const;
  const filter = allOf(equals("event_type", eventType), hasTrait);
  for await (const batch of listEvents(
    reader,
    { kind: "everything" },
    { filter, limit: UNLIMITED },
  )) {
    const items = batch.items.flatMap(({ traits }) =>
      traits.filter((trait) => trait.name === name),
    );
    yield { ...batch, items };
  }
}
