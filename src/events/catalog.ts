/** The types of event that exist, and their traits. */
import { sql } from "drizzle-orm";
import type { Executor } from "../db/statements.ts";
import type { TraitType } from "../model/event.ts";
import { type EventScope, visibleEvents } from "./scope.ts";

/** Sorted. Jumps from type to type in the index, so it costs the same for any number of events. */
export async function listEventTypes(database: Executor): Promise<string[]> {
  const rows = await database.rows<{ name: string }>(sql`
    with recursive types (name) as (
      select min(event_type) from events
      union all
      select (select min(event_type) from events where event_type > name)
      from types where name is not null
    )
    select name from types where name is not null order by name`);
  return rows.map(({ name }) => name);
}

/** Reads one event of each shape. */
export function describeTraits(
  database: Executor,
  eventType: string,
): Promise<{ name: string; type: TraitType }[]> {
  const ofType = sql`from events where event_type = ${eventType}`;
  return database.rows(sql`
    with recursive examples as (
      (select shape, traits ${ofType} order by shape limit 1)
      union all
      select next.* from examples
      cross join lateral (
        select shape, traits ${ofType} and shape > examples.shape order by shape limit 1
      ) as next
    )
    select distinct name collate "C" as name, type
    from examples, jsonb_each(traits) as groups (type, members), jsonb_object_keys(members) as name
    order by 1, 2`);
}

/** Of one type, or of all. */
export function describeVisibleTraits(
  database: Executor,
  scope: EventScope,
  eventType: string | undefined,
): Promise<{ name: string; type: TraitType }[]> {
  return database.rows(sql`
    select distinct name collate "C" as name, type
    from (
      select event_type, shape from events e
      where ${visibleEvents(scope)} ${eventType === undefined ? undefined : sql`and event_type = ${eventType}`}
      group by 1, 2
    ) as shapes
    cross join lateral (
      select traits from events where event_type = shapes.event_type and shape = shapes.shape limit 1
    ) as example,
    jsonb_each(traits) as groups (type, members), jsonb_object_keys(members) as name
    order by 1, 2`);
}

/** The values of the trait `host`, sorted. */
export async function listHosts(database: Executor, scope: EventScope): Promise<string[]> {
  const rows = await database.rows<{ host: string }>(sql`
    select distinct (traits -> 'string' ->> 'host') collate "C" as host from events e
    where ${visibleEvents(scope)} and traits -> 'string' ->> 'host' is not null order by 1`);
  return rows.map(({ host }) => host);
}
