/** Lists the event types that exist, and their traits. */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../db/statements.ts";
import type { TraitType } from "../model/event.ts";
import { type EventScope, visibleEvents } from "./scope.ts";

/** Returns the types in sorted order. The cost does not depend on the number of events. */
export async function listEventTypes(database: Executor): Promise<string[]> {
  const rows = await database.rows<{ name: string }>(sql`select event_types() as name`);
  return rows.map(({ name }) => name);
}

interface TraitDescription {
  name: string;
  type: TraitType;
}

export function describeTraits(database: Executor, eventType: string): Promise<TraitDescription[]> {
  return describeVisibleTraits(database, { kind: "everything" }, eventType);
}

/** Describes the traits of one event type, or of all types if `eventType` is undefined. */
export function describeVisibleTraits(
  database: Executor,
  scope: EventScope,
  eventType: string | undefined,
): Promise<TraitDescription[]> {
  if (scope.kind === "everything") {
    const types = eventType === undefined ? sql`event_types()` : sql`${eventType}::text`;
    return describeTraitsOf(database, sql`select event_examples(${types}) as traits`);
  }
  const ofType = eventType === undefined ? undefined : sql`and event_type = ${eventType}`;
  const oneOfEachShape = sql`
    select min(message_id) from events e where ${visibleEvents(scope)} ${ofType} group by shape`;
  return describeTraitsOf(
    database,
    sql`select traits from events where message_id in (${oneOfEachShape})`,
  );
}

function describeTraitsOf(database: Executor, examples: SQL): Promise<TraitDescription[]> {
  return database.rows(sql`
    with example as materialized (${examples})
    select distinct name collate "C" as name, type
    from example, jsonb_each(traits) as groups (type, members), jsonb_object_keys(members) as name
    order by 1, 2`);
}

/** Returns the distinct values of the `host` trait, sorted. */
export async function listHosts(database: Executor, scope: EventScope): Promise<string[]> {
  const rows = await database.rows<{ host: string }>(sql`
    select distinct (traits -> 'string' ->> 'host') collate "C" as host from events e
    where ${visibleEvents(scope)} and traits -> 'string' ->> 'host' is not null order by 1`);
  return rows.map(({ host }) => host);
}
