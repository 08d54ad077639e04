/** The routes that read events. */
import type { Settings } from "../../config/options.ts";
import { EVENT_FIELDS } from "../../events/fields.ts";
import { findEvent, listEvents } from "../../events/read.ts";
import { type EventScope, eventScopeOf } from "../../events/scope.ts";
import { AppError, invalid, quote } from "../../model/errors.ts";
import type { Identity } from "../../model/identity.ts";
import { parseTypedLiteral } from "../../query/literals.ts";
import { toApiEvent } from "../../wire/event-serializers.ts";
import { json, jsonList, type Route, route } from "../http/route.ts";
import { objectOf, orNull, schema } from "../http/schema.ts";
import {
  COMPLEX_QUERY,
  type ComplexQuery,
  FILTER_PARAMETERS,
  type FilterParameters,
  PLAIN_LIST,
  readComplexList,
  readSimpleList,
} from "../query-parameters.ts";

const EVENT_QUERY = schema<ComplexQuery & { all_tenants?: boolean | null }>(
  objectOf({
    ...COMPLEX_QUERY.body.json.properties,
    all_tenants: orNull({ type: "boolean", description: "true or false" }),
  }),
);

export function eventRoutes(settings: Settings): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/events",
      access: "project",
      parameters: PLAIN_LIST,
      handle({ parameters, caller, reader }) {
        const { scope, q } = readEventTerms(parameters, caller);
        const query = readSimpleList({ ...parameters, q }, EVENT_FIELDS, settings);
        return jsonList(listEvents(reader(), scope, query), toApiEvent);
      },
    }),
    route({
      method: "GET",
      path: "/v2/events/:id{.+}",
      access: "project",
      parameters: schema<FilterParameters>(objectOf(FILTER_PARAMETERS)),
      async handle({ parameters, caller, pathParameter, reader }) {
        const { scope, q } = readEventTerms(parameters, caller);
        if (q[0]) throw invalid(`q takes only all_tenants here, not ${quote(q[0].field)}`);
        const event = await findEvent(reader(), scope, pathParameter("id"));
        if (!event)
          throw new AppError("notFound", `There is no event ${quote(pathParameter("id"))}`);
        return json(toApiEvent(event));
      },
    }),
    route({
      method: "POST",
      path: "/v2/query/events",
      access: "project",
      parameters: COMPLEX_QUERY.parameters,
      body: EVENT_QUERY,
      handle(call) {
        const scope = eventScopeOf(call.caller, call.body.all_tenants ?? false);
        const query = readComplexList(call, EVENT_FIELDS, settings);
        return jsonList(listEvents(call.reader(), scope, query), toApiEvent);
      },
    }),
  ];
}

/** Early releases took `eq` on these for a bound. Taking it at its word would silently find nothing. */
const BOUNDS = new Map([
  ["start_timestamp", ["ge", "gt"]],
  ["end_timestamp", ["le", "lt"]],
]);

/** `all_tenants` comes as a term, but is no test of an event. */
function readEventTerms({ q = [] }: FilterParameters, caller: Identity) {
  const allTenants = q
    .filter(({ field }) => field === "all_tenants")
    .map(({ field, op, value }) => {
      if (op && op !== "eq")
        throw invalid(`all_tenants takes only the operator eq, not ${quote(op)}`);
      return parseTypedLiteral(String(value), "boolean", field).value === true;
    });
  const scope: EventScope = eventScopeOf(
    caller,
    allTenants.length > 0 && allTenants.every(Boolean),
  );
  for (const { field, op } of q) {
    const operators = BOUNDS.get(field);
    if (!operators || operators.includes(op ?? "")) continue;
    throw invalid(
      `${field} takes the operator ${operators.join(" or ")}, not ${quote(op || "eq")}`,
    );
  }
  return { scope, q: q.filter(({ field }) => field !== "all_tenants") };
}
