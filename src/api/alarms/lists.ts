/** The lists of alarms, of their changes, and of their deliveries. */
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
import { type ApiRequest, jsonList, type Route, route } from "../http/route.ts";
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
import { readBoolean } from "./values.ts";

type SortedList = ListParameters & { sort?: string[] };

const SORTED_LIST = schema<SortedList>(
  objectOf({ ...LIST_PARAMETERS, limit: orNull(wholeNumber(0)), sort: listOf(TEXT) }),
);

const NOT_FOR_SORTING = ["meter", "description", "state_reason", "detail"];

export function alarmListRoutes(settings: Settings): Route[] {
  function simple(parameters: SortedList, fields: FieldTable): ListRequest {
    return {
      filter: readFilter(parameters, fields, settings).filter,
      order: readSort(parameters.sort ?? [], fields),
      limit: Math.min(Number(parameters.limit) || UNLIMITED, UNLIMITED),
      marker: parameters.marker ?? undefined,
    };
  }

  function complex(
    call: ApiRequest<PageParameters, ComplexQuery>,
    fields: FieldTable,
  ): ListRequest {
    const request = readComplexList(call, fields, settings);
    return call.body.limit ? request : { ...request, limit: UNLIMITED };
  }

  function ofOneAlarm(name: string, fields: FieldTable, list: typeof listChanges): Route {
    return route({
      method: "GET",
      path: `/v2/alarms/:id/${name}`,
      access: "project",
      parameters: SORTED_LIST,
      async handle({ parameters, reader, scope, pathParameter }) {
        const request = simple(parameters, fields);
        await requireKnownAlarm(reader(), scope, pathParameter("id"));
        const filter = allOf(equals("alarm_id", pathParameter("id")), request.filter);
        return { list: list(reader(), scope, { ...request, filter }) };
      },
    });
  }

  return [
    route({
      method: "GET",
      path: "/v2/alarms",
      access: "project",
      parameters: SORTED_LIST,
      handle({ parameters, reader, scope, caller }) {
        const request = simple(withoutAllProjects(parameters, caller), ALARM_FIELDS);
        return jsonList(listAlarms(reader(), scope, request), serializeAlarm);
      },
    }),
    route({
      method: "POST",
      path: "/v2/query/alarms",
      access: "project",
      ...COMPLEX_QUERY,
      handle: (call) =>
        jsonList(
          listAlarms(call.reader(), call.scope, complex(call, ALARM_FIELDS)),
          serializeAlarm,
        ),
    }),
    route({
      method: "POST",
      path: "/v2/query/alarms/history",
      access: "project",
      ...COMPLEX_QUERY,
      handle: (call) => ({
        list: listChanges(call.reader(), call.scope, complex(call, CHANGE_FIELDS)),
      }),
    }),
    ofOneAlarm("history", CHANGE_FIELDS, listChanges),
    ofOneAlarm("deliveries", DELIVERY_FIELDS, listDeliveries),
  ];
}

/** An admin sees all projects anyway. */
function withoutAllProjects({ q = [], ...parameters }: SortedList, caller: Identity): SortedList {
  const asksForAll = q.some(
    ({ field, value }) => field === "all_projects" && readBoolean(textOf(value), field),
  );
  if (asksForAll && !caller.isAdmin)
    throw new AppError("forbidden", "all_projects needs the admin role");
  return { ...parameters, q: q.filter(({ field }) => field !== "all_projects") };
}

/** Reads `key` or `key:direction`. */
function readSort(items: string[], fields: FieldTable): Ordering[] {
  const keys = Object.keys(fields.columns).filter((key) => !NOT_FOR_SORTING.includes(key));
  return items.map((item) => {
    const [field = "", ...rest] = item.split(":");
    const direction = rest.join(":").toLowerCase() || "asc";
    if (!keys.includes(field))
      throw invalid(`The sort key ${quote(field)} is unknown; use one of ${keys.join(", ")}`);
    if (direction !== "asc" && direction !== "desc")
      throw invalid(`The direction of sort must be asc or desc, not ${quote(rest.join(":"))}`);
    return { field, descending: direction === "desc" };
  });
}
