/**
 * Decides which agent polls which resource.
 *
 * Each resource is owned by the live agent with the highest hash of agent id and resource
 * (rendezvous hashing). The owner polls first, and the other agents try later in the cycle, in case
 * the owner is down. Every agent must claim a resource for the cycle before it polls, so nothing is
 * polled twice, even when agents briefly disagree about the owner.
 */
import { hash, randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Executor } from "../db/statements.ts";
import { DAY, type Instant, SECOND } from "../model/instant.ts";
import type { pollers } from "./schema.ts";

export interface Coordinator {
  /** Records this agent's heartbeat, and returns a predicate for the resources that it owns. */
  join(seconds: number, cycleAt: Instant): Promise<(resource: string) => boolean>;
  /** Claims the keys for this cycle, and returns the keys that were not already claimed. */
  claim(keys: readonly string[], seconds: number, cycleAt: Instant): Promise<string[]>;
}

const digestOf = (...parts: unknown[]) => hash("sha256", JSON.stringify(parts)).slice(0, 32);

/** Keeps claims in memory, for an agent without a database and for local resources. */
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
      const others = await database.rows<Pick<typeof pollers.$inferSelect, "id">>(sql`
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
      // A claim more than ten intervals ahead came from a wrong clock, and is overwritten.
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
