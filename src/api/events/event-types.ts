/** The routes under `/v2/event_types` cover the events of all projects. */
import type { Reader } from "../../db/database.ts";
import { type Page, UNLIMITED } from "../../db/paging.ts";
import { describeTraits, listEvents, listEventTypes } from "../../events/index.ts";
import { AppError } from "../../model/errors.ts";
import type { Trait } from "../../model/event.ts";
import { allOf, equals } from "../../query/filter.ts";
import { toApiTrait } from "../../wire/event-serializers.ts";
import { list, STRING } from "../http/response-schema.ts";
import { json, jsonList, type Route } from "../http/route.ts";
import { TRAIT, TRAIT_KIND } from "./responses.ts";

/** Clients expect these routes to reject a non-admin with 401, but `access: "admin"` gives 403. */
function adminRoute(declared: Omit<Route, "access">): Route {
  return {
    ...declared,
    access: "read",
    handle(request) {
      if (!request.identity.isAdmin) {
        throw new AppError("unauthorized", "Permission denied: event types require the admin role");
      }
      return declared.handle(request);
    },
  };
}

export function eventTypeRoutes(): Route[] {
  return [
    adminRoute({
      method: "GET",
      path: "/v2/event_types",
      summary: "List the event types of all projects (admin only)",
      response: { status: 200, schema: list(STRING) },
      handle: async ({ reader }) => json(await listEventTypes(reader())),
    }),
    adminRoute({
      method: "GET",
      path: "/v2/event_types/:type/traits",
      summary: "List an event type's traits (admin only)",
      response: { status: 200, schema: list(TRAIT_KIND) },
      handle: async ({ reader, pathParameter }) =>
        json(await describeTraits(reader(), pathParameter("type"))),
    }),
    adminRoute({
      method: "GET",
      path: "/v2/event_types/:type/traits/:name",
      summary: "List a trait's values (admin only)",
      response: { status: 200, schema: list(TRAIT) },
      handle: ({ reader, pathParameter }) =>
        jsonList(traitsNamed(reader(), pathParameter("type"), pathParameter("name")), toApiTrait),
    }),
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
