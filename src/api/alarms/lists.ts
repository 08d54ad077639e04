/** These routes list alarms, their history and their deliveries. */
import { ALARM_FIELDS, CHANGE_FIELDS, DELIVERY_FIELDS } from "../../alarms/fields.ts";
import { serializeAlarm } from "../../alarms/serializers.ts";
import { listDeliveries } from "../../alarms/store/deliveries.ts";
import { listChanges, requireKnownAlarm } from "../../alarms/store/history.ts";
import type { ListRequest } from "../../alarms/store/listing.ts";
import { listAlarms } from "../../alarms/store/read.ts";
import type { Settings } from "../../config/options.ts";
import { UNLIMITED } from "../../db/paging.ts";
import { AppError, invalid, quote } from "../../model/errors.ts";
import type { Identity } from "../../model/identity.ts";
import type { FieldTable } from "../../query/fields.ts";
import { allOf, equals, type Ordering } from "../../query/filter.ts";
import { textOf } from "../http/parameters.ts";
import { list } from "../http/response-schema.ts";
import { type ApiRequest, type ApiResponse, jsonList, type Route, route } from "../http/route.ts";
import { listOf, objectOf, orNull, schema, TEXT, wholeNumber } from "../http/schema.ts";
import {
  COMPLEX_QUERY,
  type ComplexQuery,
  LIST_PARAMETERS,
  type ListParameters,
  type PageParameters,
  readComplexList,
  readFilter,
} from "../query-parameters.ts";
import { ALARM, ALARM_CHANGE, DELIVERY } from "./responses.ts";
import { readBoolean } from "./values.ts";

type SortedList = ListParameters & { sort?: string[] };

const SORTED_LIST = schema<SortedList>(
  objectOf({ ...LIST_PARAMETERS, limit: orNull(wholeNumber(0)), sort: listOf(TEXT) }),
);

const UNSORTABLE_FIELDS = ["meter", "description", "state_reason", "detail"];

export function alarmListRoutes(settings: Settings): Route[] {
  function readSimpleQuery(parameters: SortedList, fields: FieldTable): ListRequest {
    return {
      filter: readFilter(parameters, fields, settings).filter,
      order: readSort(parameters.sort ?? [], fields),
      limit: Math.min(Number(parameters.limit) || UNLIMITED, UNLIMITED),
      marker: parameters.marker ?? undefined,
    };
  }

  function readComplexQuery(
    request: ApiRequest<PageParameters, ComplexQuery>,
    fields: FieldTable,
  ): ListRequest {
    const query = readComplexList(request, fields, settings);
    return request.body.limit ? query : { ...query, limit: UNLIMITED };
  }

  /** Handles a request for the history or the deliveries of the alarm in the path. */
  async function listForAlarm(
    { parameters, reader, scope, pathParameter }: ApiRequest<SortedList>,
    fields: FieldTable,
    listItems: typeof listChanges,
  ): Promise<ApiResponse> {
    const query = readSimpleQuery(parameters, fields);
    await requireKnownAlarm(reader(), scope, pathParameter("id"));
    const filter = allOf(equals("alarm_id", pathParameter("id")), query.filter);
    return { list: listItems(reader(), scope, { ...query, filter }) };
  }

  return [
    route({
      method: "GET",
      path: "/v2/alarms",
      summary: "List alarms",
      access: "read",
      parameters: SORTED_LIST,
      response: { status: 200, schema: list(ALARM) },
      handle({ parameters, reader, scope, identity }) {
        const query = readSimpleQuery(withoutAllProjects(parameters, identity), ALARM_FIELDS);
        return jsonList(listAlarms(reader(), scope, query), serializeAlarm);
      },
    }),
    route({
      method: "POST",
      path: "/v2/query/alarms",
      summary: "Search alarms",
      access: "read",
      ...COMPLEX_QUERY,
      response: { status: 200, schema: list(ALARM) },
      handle: (request) =>
        jsonList(
          listAlarms(request.reader(), request.scope, readComplexQuery(request, ALARM_FIELDS)),
          serializeAlarm,
        ),
    }),
    route({
      method: "POST",
      path: "/v2/query/alarms/history",
      summary: "Search the history of alarms",
      access: "read",
      ...COMPLEX_QUERY,
      response: { status: 200, schema: list(ALARM_CHANGE) },
      handle: (request) => ({
        list: listChanges(
          request.reader(),
          request.scope,
          readComplexQuery(request, CHANGE_FIELDS),
        ),
      }),
    }),
    route({
      method: "GET",
      path: "/v2/alarms/:id/history",
      summary: "List an alarm's history",
      access: "read",
      parameters: SORTED_LIST,
      response: { status: 200, schema: list(ALARM_CHANGE) },
      handle: (request) => listForAlarm(request, CHANGE_FIELDS, listChanges),
    }),
    route({
      method: "GET",
      path: "/v2/alarms/:id/deliveries",
      summary: "List the deliveries of an alarm's actions",
      access: "read",
      parameters: SORTED_LIST,
      response: { status: 200, schema: list(DELIVERY) },
      handle: (request) => listForAlarm(request, DELIVERY_FIELDS, listDeliveries),
    }),
  ];
}

/**
 * Removes the `all_projects` term, which only an admin may set. The term has no effect, because an
 * admin always sees all projects.
 */
function withoutAllProjects({ q = [], ...parameters }: SortedList, identity: Identity): SortedList {
  const wantsAllProjects = q.some(
    ({ field, value }) => field === "all_projects" && readBoolean(textOf(value), field),
  );
  if (wantsAllProjects && !identity.isAdmin)
    throw new AppError("forbidden", "Permission denied: all_projects requires the admin role");
  return { ...parameters, q: q.filter(({ field }) => field !== "all_projects") };
}

/** Parses sort items of the form `key` or `key:direction`. */
function readSort(items: string[], fields: FieldTable): Ordering[] {
  const keys = Object.keys(fields.columns).filter((key) => !UNSORTABLE_FIELDS.includes(key));
  return items.map((item) => {
    const [field = "", ...rest] = item.split(":");
    const direction = rest.join(":").toLowerCase() || "asc";
    if (!keys.includes(field))
      throw invalid(`Unknown sort key ${quote(field)}; use one of ${keys.join(", ")}`);
    if (direction !== "asc" && direction !== "desc")
      throw invalid(`The sort direction must be asc or desc, not ${quote(rest.join(":"))}`);
    return { field, descending: direction === "desc" };
  });
}
