/** Stores events, and expires them. */
import { sql } from "drizzle-orm";
import { deleteInBatches, type Progress } from "../db/batches.ts";
import { records } from "../db/records.ts";
import type { Executor } from "../db/statements.ts";
import { type Event, textTrait } from "../model/event.ts";
import type { Instant } from "../model/instant.ts";
import { stringifyJson } from "../model/json.ts";
import { isLongerThan } from "../model/metadata.ts";
import { MAX_NAME_BYTES } from "../model/sample.ts";
import { storedTraitsJson, traitHashesOf, traitShapeOf } from "./stored-traits.ts";

/** Returns the events that were stored. If several have the same id, the first is kept. */
export async function writeEvents(database: Executor, events: readonly Event[]): Promise<Event[]> {
  if (events.length === 0) return [];
  const uniqueEvents = [
    ...new Map(events.toReversed().map((event) => [event.id, event])).values(),
  ].reverse();
  const incoming = records(uniqueEvents, "incoming", {
    message_id: ["text", (event) => event.id],
    event_type: ["text", (event) => event.type],
    generated: ["bigint", (event) => event.generated],
    shape: ["bigint", (event) => traitShapeOf(event.traits)],
    project_id: ["text", (event) => ownerOf(event, "project_id")],
    user_id: ["text", (event) => ownerOf(event, "user_id")],
    traits: ["jsonb", (event) => storedTraitsJson(event.traits)],
    trait_hashes: ["text", (event) => `{${traitHashesOf(event.traits).join(",")}}`],
    raw: ["text", (event) => stringifyJson(event.raw)],
  });
  // Inserting in id order keeps two writers of the same events from deadlocking.
  const rows = await database.rows<{ message_id: string }>(sql`
    insert into events
      (message_id, event_type, generated, shape, project_id, user_id, traits, trait_hashes, raw)
    select message_id, event_type, generated, shape, project_id, user_id,
           traits, trait_hashes::integer[], nullif(raw, '{}')::json
    from ${incoming} order by message_id collate "C"
    on conflict (message_id) do nothing
    returning message_id`);
  const stored = new Set(rows.map((row) => row.message_id));
  return uniqueEvents.filter((event) => stored.has(event.id));
}

/**
 * Returns the event's project or user id. An id that is too long for the index becomes "", which
 * matches no client. Null would be wrong, because every admin sees events that have no project.
 */
function ownerOf(event: Event, name: string): string | null {
  const owner = textTrait(event, name) ?? null;
  return owner !== null && isLongerThan(owner, MAX_NAME_BYTES) ? "" : owner;
}

/** Removes every event older than `cutoff`, and returns how many there were. */
export function expireEvents(
  database: Executor,
  cutoff: Instant,
  progress?: Progress,
): Promise<number> {
  const rows = { table: sql`events`, key: sql`message_id`, where: sql`generated < ${cutoff}` };
  return deleteInBatches(database, rows, progress);
}
