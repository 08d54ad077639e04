/** Finds or creates the series of samples, and remembers their ids. */
import { hash } from "node:crypto";
import { sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Transaction } from "../../db/database.ts";
import { records } from "../../db/records.ts";
import type { Sample } from "../../model/sample.ts";
import { shardOf } from "../sample-id.ts";

const CACHE_CHARACTERS = 16_000_000;
const CHARACTERS_OF_OVERHEAD = 100;

export class SeriesIds {
  readonly #cache = new LRUCache<string, bigint>({
    maxSize: CACHE_CHARACTERS,
    sizeCalculation: (_id, key) => key.length + CHARACTERS_OF_OVERHEAD,
  });

  /** One id for each sample. */
  async resolve(transaction: Transaction, samples: readonly Sample[]): Promise<bigint[]> {
    const missing = new Map<string, Sample>();
    const lookups = samples.map((sample) => {
      const key = keyOf(sample);
      const id = this.#cache.get(key);
      if (id === undefined) missing.set(key, sample);
      return id ?? key;
    });

    const found = missing.size > 0 ? await findOrCreate(transaction, missing) : undefined;
    transaction.afterCommit(() => {
      for (const [key, id] of found ?? []) this.#cache.set(key, id);
    });
    return lookups.map((lookup) => (typeof lookup === "bigint" ? lookup : idIn(found, lookup)));
  }
}

export function idIn<Id>(found: ReadonlyMap<string, Id> | undefined, key: string): Id {
  const id = found?.get(key);
  if (id === undefined) throw new Error("A row that was just stored is missing");
  return id;
}

/** No name can hold a NUL, so different series have different keys. Digests of it are stored. */
function keyOf(sample: Sample): string {
  return [
    sample.resourceId,
    sample.meter,
    sample.type,
    sample.unit,
    sample.projectId === null ? "" : `=${sample.projectId}`,
    sample.userId === null ? "" : `=${sample.userId}`,
    sample.source,
    sample.postedByTenant ? "tenant" : "",
  ].join("\0");
}

async function findOrCreate(
  transaction: Transaction,
  samplesByKey: ReadonlyMap<string, Sample>,
): Promise<Map<string, bigint>> {
  const wanted = [...samplesByKey].map(([key, sample]) => ({
    ...sample,
    key,
    digest: hash("sha256", key),
  }));
  const table = records(wanted, "wanted", {
    shard: ["integer", (series) => shardOf(series.resourceId)],
    digest: ["bytea", (series) => Buffer.from(series.digest, "hex")],
    posted_by_tenant: ["boolean", (series) => series.postedByTenant],
    resource_id: ["text", (series) => series.resourceId],
    meter: ["text", (series) => series.meter],
    type: ["text", (series) => series.type],
    unit: ["text", (series) => series.unit],
    project_id: ["text", (series) => series.projectId],
    user_id: ["text", (series) => series.userId],
    source: ["text", (series) => series.source],
  });

  // In one order, so that two writers cannot deadlock.
  await transaction.rows(sql`
    insert into series
      (shard, digest, posted_by_tenant, resource_id, meter, type, unit, project_id, user_id, source)
    select * from ${table} order by digest
    on conflict (shard, digest) do nothing`);
  // A statement of its own, so that it sees what a concurrent writer has just committed.
  const rows = await transaction.rows<{ digest: string; id: bigint }>(sql`
    select encode(digest, 'hex') as digest, id from ${table} join series using (shard, digest)`);

  const ids = new Map(rows.map(({ digest, id }) => [digest, id]));
  return new Map(wanted.map(({ key, digest }) => [key, idIn(ids, digest)]));
}
