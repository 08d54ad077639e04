/** Reads the input that all lists share: `q`, `limit`, `marker` and a complex query's body. */
import type { Settings } from "../config/options.ts";
import { type PageRequest, UNLIMITED } from "../db/paging.ts";
import { invalid } from "../model/errors.ts";
import type { JsonValue } from "../model/json.ts";
import { parseComplexFilter, parseOrderBy } from "../query/complex.ts";
import type { FieldTable } from "../query/fields.ts";
import { parseSimpleQuery, type SimpleQuery, type Term } from "../query/simple.ts";
import { textOf } from "./http/parameters.ts";
import type { ApiRequest } from "./http/route.ts";
import { listOf, objectOf, orNull, schema, TEXT, wholeNumber } from "./http/schema.ts";

export interface FilterParameters {
  q?: (Omit<Term, "value"> & { value: string | number | boolean })[];
}

export interface PageParameters {
  limit?: string | number | null;
  marker?: string | null;
}

export type ListParameters = FilterParameters & PageParameters;

const TERM = objectOf(
  {
    field: TEXT,
    op: orNull(TEXT),
    value: { type: ["string", "number", "boolean"], description: "a string" },
    type: orNull(TEXT),
  },
  ["field", "value"],
);

export const FILTER_PARAMETERS = { q: listOf(TERM) };
export const PAGE_PARAMETERS = { limit: orNull(wholeNumber(1)), marker: orNull(TEXT) };
export const LIST_PARAMETERS = { ...FILTER_PARAMETERS, ...PAGE_PARAMETERS };

export const PLAIN_LIST = schema<ListParameters>(objectOf(LIST_PARAMETERS));

export function readFilter(
  { q = [] }: FilterParameters,
  table: FieldTable,
  settings: Settings,
): SimpleQuery {
  const terms = q.map((term) => ({ ...term, value: textOf(term.value) }));
  return parseSimpleQuery(terms, table, settings.limits);
}

export function readPageRequest(
  { limit, marker }: PageParameters,
  settings: Settings,
): PageRequest {
  return {
    limit: Math.min(Number(limit ?? settings.api.default_api_return_limit), UNLIMITED),
    marker: marker ?? undefined,
  };
}

export function readSimpleList(parameters: ListParameters, table: FieldTable, settings: Settings) {
  const { filter } = readFilter(parameters, table, settings);
  return { filter, ...readPageRequest(parameters, settings) };
}

export interface ComplexQuery extends PageParameters {
  filter?: JsonValue;
  orderby?: JsonValue;
}

export const COMPLEX_FILTER = orNull({
  type: ["string", "object"],
  description: "a filter, as an object or a string that contains JSON",
});

/** To get the next page, a client posts the same body to the URL in the `Link` header. */
export const COMPLEX_QUERY = {
  parameters: schema<Pick<PageParameters, "marker">>(objectOf({ marker: TEXT })),
  body: schema<ComplexQuery>(
    objectOf({
      filter: COMPLEX_FILTER,
      orderby: orNull({
        type: ["string", "array"],
        description: "a list, or a string that contains a JSON list",
      }),
      ...PAGE_PARAMETERS,
    }),
  ),
};

export function readComplexList(
  { parameters, body }: ApiRequest<PageParameters, ComplexQuery>,
  table: FieldTable,
  settings: Settings,
) {
  if (parameters.marker && body.marker) {
    throw invalid("marker is given both in the URL and in the body");
  }
  return {
    filter: parseComplexFilter(body.filter, table, settings.limits),
    order: parseOrderBy(body.orderby, table),
    ...readPageRequest({ ...body, ...parameters }, settings),
  };
}
