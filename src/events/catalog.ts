/** The types of event that exist, and their traits, over all projects. */
import { sql } from "drizzle-orm";
import type { Executor } from "../db/statements.ts";
import type { TraitType } from "../model/event.ts";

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
