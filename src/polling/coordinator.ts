/**
 * Decides which agent polls what. A hash of the live agents gives each resource an owner, who goes
 * first; the others try later in the cycle. Whoever polls must claim it, so none is polled twice.
 */
import { hash, randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Executor } from "../db/statements.ts";
import { DAY, type Instant, SECOND } from "../model/instant.ts";

export interface Coordinator {
  /** Says that this agent lives, and returns a test for the resources that it owns. */
  join(seconds: number, cycleAt: Instant): Promise<(resource: string) => boolean>;
  /** Returns those that nobody has claimed for this cycle yet. */
  claim(keys: readonly string[], seconds: number, cycleAt: Instant): Promise<string[]>;
}

const digestOf = (...parts: unknown[]) => hash("sha256", JSON.stringify(parts)).slice(0, 32);

/** For an agent without a database, and for what only one agent can reach. */
export function inMemoryCoordinator(): Coordinator {
  const claimed = new LRUCache<string, Instant>({ max: 100_000 });
  return {
    join: async () => () => true,
    async claim(keys, seconds, cycleAt) {
      const unclaimed = keys.filter((key) => claimed.get(digestOf(seconds, key)) !== cycleAt);
      for (const key of unclaimed) claimed.set(digestOf(seconds, key), cycleAt);
      return unclaimed;
    },
  };
}

export function databaseCoordinator(database: Executor): Coordinator {
  const self = randomUUID();
  return {
    async join(seconds, cycleAt) {
      const others = await database.rows<{ id: string }>(sql`
        with joined as (
          insert into pollers (seconds, id, seen_at) values (${seconds}, ${self}, now())
          on conflict (seconds, id) do update set seen_at = now()
        ), gone as (
          delete from pollers where id <> ${self} and seen_at < now() - make_interval(secs => 10 * seconds)
        ), forgotten as (
          delete from poll_turns where cycle_at < ${cycleAt - 30n * DAY}
        )
        select id from pollers
        where seconds = ${seconds} and id <> ${self} and seen_at > now() - make_interval(secs => 1.5 * seconds)`);
      return (resource) =>
        others.every(({ id }) => digestOf(id, resource) < digestOf(self, resource));
    },

    async claim(keys, seconds, cycleAt) {
      // A claim from far ahead was made by a wrong clock.
      const rows = await database.rows<{ digest: string }>(sql`
        insert into poll_turns (digest, cycle_at)
        select digest, ${cycleAt} from unnest(${sql.param(keys.map((key) => digestOf(seconds, key)))}::uuid[]) as digest order by 1
        on conflict (digest) do update set cycle_at = excluded.cycle_at
        where poll_turns.cycle_at not between ${cycleAt} and ${cycleAt + 10n * BigInt(seconds) * SECOND}
        returning replace(digest::text, '-', '') as digest`);
      const won = new Set(rows.map(({ digest }) => digest));
      return keys.filter((key) => won.has(digestOf(seconds, key)));
    },
  };
}
