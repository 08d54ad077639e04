/** Lists events, and finds one by its id. */
import { type SQL, sql } from "drizzle-orm";
import type { Reader } from "../db/database.ts";
import { type Position, parseMarker, type SortKey } from "../db/keyset.ts";
import {
  type Listing,
  type Page,
  type PageRequest,
  readFirst,
  readPage,
  singleQuery,
} from "../db/paging.ts";
import type { Event } from "../model/event.ts";
import { compileFilter } from "../query/compile.ts";
import { equals, type Filter, type Literal, type Ordering } from "../query/filter.ts";
import { parsePythonJson } from "../wire/python-json.ts";
import { EVENT_FIELDS } from "./fields.ts";
import type { events } from "./schema.ts";
import { type EventScope, visibleEvents } from "./scope.ts";
import { fromStoredTraits, nameHash, valueHash } from "./stored-traits.ts";

export interface EventQuery extends PageRequest {
  filter: Filter;
  /** Ties are broken by time, oldest first. */
  order?: readonly Ordering[];
}

type EventRow = Pick<
  typeof events.$inferSelect,
  "message_id" | "event_type" | "generated" | "traits"
> & { raw_text: string | null };

export function listEvents(reader: Reader, scope: EventScope, query: EventQuery): Page<Event> {
  return readPage(reader, listingOf(scope, query), query.limit);
}

export function findEvent(
  reader: Reader,
  scope: EventScope,
  id: string,
): Promise<Event | undefined> {
  return readFirst(reader, listingOf(scope, { filter: equals("message_id", id) }));
}

function listingOf(scope: EventScope, query: Omit<EventQuery, "limit">): Listing<EventRow, Event> {
  const keys = sortKeysOf(query.order ?? []);
  const position = parseMarker(query.marker, keys);
  const rows = sql`
    select message_id, event_type, generated, traits, raw::text as raw_text from events e
    where ${visibleEvents(scope)}
      and ${traitIndexCondition(query.filter) ?? sql`true`} and ${markerTimeBound(position, keys)}
      and ${compileFilter(query.filter, EVENT_FIELDS)}`;
  return { keys, position, candidateQueries: singleQuery(rows), toItem: toEvent };
}

function sortKeysOf(order: readonly Ordering[]): SortKey[] {
  const tieBreakers = ["generated", "message_id"]
    .filter((column) => !order.some(({ field }) => field === column))
    .map((field) => ({ field, descending: false }));
  return [...order, ...tieBreakers].map(({ field, descending }) => ({
    column: field,
    type: field === "generated" ? "bigint" : "text",
    descending,
  }));
}

/** Repeats the marker as a bound on time, so that an index scan can start there. */
function markerTimeBound(position: Position | undefined, [first]: readonly SortKey[]): SQL {
  if (!position || first?.column !== "generated") return sql`true`;
  return first.descending ? sql`e.generated <= ${position[0]}` : sql`e.generated >= ${position[0]}`;
}

/**
 * Builds a condition that the GIN index on trait hashes can serve. Every matching event meets the
 * condition, but so may other events. Returns undefined if the index cannot help.
 */
function traitIndexCondition(filter: Filter): SQL | undefined {
  if (filter.kind === "not" || filter.kind === "absent") return undefined;
  if ("operands" in filter) {
    const parts = filter.operands.map(traitIndexCondition).filter((part) => part !== undefined);
    const isUsable =
      filter.kind === "and" ? parts.length > 0 : parts.length === filter.operands.length;
    return isUsable ? sql`(${sql.join(parts, sql.raw(` ${filter.kind} `))})` : undefined;
  }
  const name = filter.field.key;
  if (name === undefined) return undefined;
  const hashOf = (literal: Literal) => (literal.type === "boolean" ? 0 : valueHash(name, literal));
  const isEquality = filter.kind === "compare" && filter.operator === "eq";
  const literals = filter.kind === "in" ? filter.literals : isEquality && [filter.literal];
  const hashes = literals ? literals.map(hashOf) : [nameHash(name)];
  return sql`e.trait_hashes && ${sql.param(hashes)}::integer[]`;
}

function toEvent(row: EventRow): Event {
  return {
    id: row.message_id,
    type: row.event_type,
    generated: row.generated,
    traits: fromStoredTraits(row.traits),
    raw: row.raw_text === null ? {} : parsePythonJson(row.raw_text, "raw"),
  };
}
