/** Finds or creates the metadata rows of samples, and remembers their ids. */
import { hash } from "node:crypto";
import { sql } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import type { Transaction } from "../../db/database.ts";
import { records } from "../../db/records.ts";
import { DAY, floorTo, type Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import { shardOf } from "../sample-id.ts";
import { type FlatMetadata, flattenMetadata } from "./flat-metadata.ts";
import { idIn } from "./series-ids.ts";

const CACHE_CHARACTERS = 24_000_000;
const CHARACTERS_OF_OVERHEAD = 150;

/** V8 hashes a longer string by its length alone, so such keys are shortened to a digest. */
const LONGEST_KEY = 8192;

interface Known {
  id: bigint;
  usedUntil: Instant;
}

interface Wanted extends FlatMetadata {
  shard: number;
  digest: string;
  usedUntil: Instant;
}

export class MetadataIds {
  readonly #cache = new LRUCache<string, Known>({
    maxSize: CACHE_CHARACTERS,
    sizeCalculation: (_known, key) => key.length + CHARACTERS_OF_OVERHEAD,
  });

  /** One id for each sample. A row is touched again only when a sample of a later day uses it. */
  async resolve(transaction: Transaction, samples: readonly Sample[]): Promise<bigint[]> {
    const newestByKey = new Map<string, Sample>();
    const lookups = samples.map((sample) => {
      const key = keyOf(sample);
      const known = this.#cache.get(key);
      if (known && sample.timestamp < known.usedUntil) return known.id;
      const newest = newestByKey.get(key);
      if (!newest || sample.timestamp > newest.timestamp) newestByKey.set(key, sample);
      return key;
    });

    const found = newestByKey.size > 0 ? await findOrCreate(transaction, newestByKey) : undefined;
    transaction.afterCommit(() => {
      for (const [key, known] of found ?? []) this.#cache.set(key, known);
    });
    return lookups.map((lookup) => (typeof lookup === "bigint" ? lookup : idIn(found, lookup).id));
  }
}

function keyOf({ resourceId, metadata }: Sample): string {
  const key = `${resourceId}\0${metadata.json}`;
  return key.length > LONGEST_KEY ? hash("sha256", key) : key;
}

function describe({ resourceId, metadata, timestamp }: Sample): Wanted {
  const flat = flattenMetadata(metadata.document);
  return {
    ...flat,
    shard: shardOf(resourceId),
    digest: hash("sha256", `${resourceId}\0${flat.shown}\0${flat.typed ?? ""}`),
    usedUntil: floorTo(timestamp, DAY) + DAY,
  };
}

async function findOrCreate(
  transaction: Transaction,
  samplesByKey: ReadonlyMap<string, Sample>,
): Promise<Map<string, Known>> {
  const wanted = [...samplesByKey].map(([key, sample]) => ({ key, ...describe(sample) }));
  const identity = {
    shard: ["integer", (row: Wanted) => row.shard],
    digest: ["bytea", (row: Wanted) => Buffer.from(row.digest, "hex")],
  } satisfies Parameters<typeof records<Wanted>>[2];
  const contents = records(wanted, "wanted", {
    ...identity,
    used_until: ["bigint", (row) => row.usedUntil],
    shown: ["text", (row) => row.shown],
    typed: ["text", (row) => row.typed],
  });

  // Two keys can spell the same content. The order also keeps two writers from a deadlock.
  await transaction.rows(sql`
    insert into metadata (shard, digest, used_until, shown, typed)
    select distinct on (digest) shard, digest, used_until, shown::jsonb, typed::jsonb
    from ${contents} order by digest, used_until desc
    on conflict (shard, digest) do update set used_until = excluded.used_until
    where metadata.used_until < excluded.used_until`);
  const rows = await transaction.rows<Known & { digest: string }>(sql`
    select encode(digest, 'hex') as digest, id, used_until as "usedUntil"
    from ${records(wanted, "wanted", identity)} join metadata using (shard, digest)`);

  const known = new Map(rows.map(({ digest, id, usedUntil }) => [digest, { id, usedUntil }]));
  return new Map(wanted.map(({ key, digest }) => [key, idIn(known, digest)]));
}
