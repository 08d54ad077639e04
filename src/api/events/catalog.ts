/** StackTach's questions: which hosts and traits the caller's events have. */
import { describeVisibleTraits, listHosts } from "../../events/catalog.ts";
import { eventScopeOf } from "../../events/scope.ts";
import { type ApiRequest, json, type Route } from "../http/route.ts";

/** An admin asks about the whole cloud. */
const scopeOf = ({ caller }: ApiRequest) => eventScopeOf(caller, caller.isAdmin);

export function eventCatalogRoutes(): Route[] {
  const get = (path: string, read: (call: ApiRequest) => Promise<unknown>): Route => ({
    method: "GET",
    path,
    access: "project",
    handle: async (call) => json(await read(call)),
  });
  return [
    get("/v2/hosts", (call) => listHosts(call.reader(), scopeOf(call))),
    get("/v2/events/traits", (call) =>
      describeVisibleTraits(call.reader(), scopeOf(call), undefined),
    ),
    get("/v2/events/:type/traits", (call) =>
      describeVisibleTraits(call.reader(), scopeOf(call), call.pathParameter("type")),
    ),
  ];
}
