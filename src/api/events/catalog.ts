/** These routes list the hosts and traits of the client's events, as StackTach does. */
import { describeVisibleTraits, eventScopeOf, listHosts } from "../../events/index.ts";
import { list, STRING } from "../http/response-schema.ts";
import { type ApiRequest, json, type Route, route } from "../http/route.ts";
import { TRAIT_KIND } from "./responses.ts";

/** An admin sees the events of all projects. */
const scopeOf = ({ identity }: ApiRequest) => eventScopeOf(identity, identity.isAdmin);

export function eventCatalogRoutes(): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/hosts",
      summary: "List the hosts of the client's events",
      access: "read",
      response: { status: 200, schema: list(STRING) },
      handle: async (request) => json(await listHosts(request.reader(), scopeOf(request))),
    }),
    route({
      method: "GET",
      path: "/v2/events/traits",
      summary: "List the traits of the client's events",
      access: "read",
      response: { status: 200, schema: list(TRAIT_KIND) },
      handle: async (request) =>
        json(await describeVisibleTraits(request.reader(), scopeOf(request), undefined)),
    }),
    route({
      method: "GET",
      path: "/v2/events/:type/traits",
      summary: "List the traits of the client's events of one type",
      access: "read",
      response: { status: 200, schema: list(TRAIT_KIND) },
      handle: async (request) =>
        json(
          await describeVisibleTraits(
            request.reader(),
            scopeOf(request),
            request.pathParameter("type"),
          ),
        ),
    }),
  ];
}
