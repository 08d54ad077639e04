/** These routes read events. */
import type { Settings } from "../../config/options.ts";
import {
  EVENT_FIELDS,
  type EventScope,
  eventScopeOf,
  findEvent,
  listEvents,
} from "../../events/index.ts";
import { AppError, invalid, quote } from "../../model/errors.ts";
import type { Identity } from "../../model/identity.ts";
import { parseTypedLiteral } from "../../query/literals.ts";
import { toApiEvent } from "../../wire/event-serializers.ts";
import { list } from "../http/response-schema.ts";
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
import { EVENT } from "./responses.ts";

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
      summary: "List events",
      access: "read",
      parameters: PLAIN_LIST,
      response: { status: 200, schema: list(EVENT) },
      handle({ parameters, identity, reader }) {
        const { scope, q } = readEventTerms(parameters, identity);
        const query = readSimpleList({ ...parameters, q }, EVENT_FIELDS, settings);
        return jsonList(listEvents(reader(), scope, query), toApiEvent);
      },
    }),
    route({
      method: "GET",
      path: "/v2/events/:id{.+}",
      summary: "Get an event",
      access: "read",
      parameters: schema<FilterParameters>(objectOf(FILTER_PARAMETERS)),
      response: { status: 200, schema: EVENT },
      async handle({ parameters, identity, pathParameter, reader }) {
        const { scope, q } = readEventTerms(parameters, identity);
        if (q[0])
          throw invalid(`q accepts only all_tenants on this route, not ${quote(q[0].field)}`);
        const event = await findEvent(reader(), scope, pathParameter("id"));
        if (!event) throw new AppError("notFound", `Event ${quote(pathParameter("id"))} not found`);
        return json(toApiEvent(event));
      },
    }),
    route({
      method: "POST",
      path: "/v2/query/events",
      summary: "Search events",
      access: "read",
      parameters: COMPLEX_QUERY.parameters,
      body: EVENT_QUERY,
      response: { status: 200, schema: list(EVENT) },
      handle(request) {
        const scope = eventScopeOf(request.identity, request.body.all_tenants ?? false);
        const query = readComplexList(request, EVENT_FIELDS, settings);
        return jsonList(listEvents(request.reader(), scope, query), toApiEvent);
      },
    }),
  ];
}

/**
 * Early Ceilometer releases treated `eq` on these fields as a bound. Treating it as equality would
 * silently match nothing, so only these operators are accepted.
 */
const BOUND_OPERATORS = new Map([
  ["start_timestamp", ["ge", "gt"]],
  ["end_timestamp", ["le", "lt"]],
]);

/** Separates the `all_tenants` term, which selects the scope, from the terms that filter events. */
function readEventTerms({ q = [] }: FilterParameters, identity: Identity) {
  const allTenants = q
    .filter(({ field }) => field === "all_tenants")
    .map(({ field, op, value }) => {
      if (op && op !== "eq")
        throw invalid(`all_tenants accepts only the operator eq, not ${quote(op)}`);
      return parseTypedLiteral(String(value), "boolean", field).value === true;
    });
  const scope: EventScope = eventScopeOf(
    identity,
    allTenants.length > 0 && allTenants.every(Boolean),
  );
  for (const { field, op } of q) {
    const operators = BOUND_OPERATORS.get(field);
    if (!operators || operators.includes(op ?? "")) continue;
    throw invalid(
      `${field} requires the operator ${operators.join(" or ")}, not ${quote(op || "eq")}`,
    );
  }
  return { scope, q: q.filter(({ field }) => field !== "all_tenants") };
}
