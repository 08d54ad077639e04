/** Finds or creates the metadata rows of samples, and extends `used_until` to cover each sample. */
import { hash } from "node:crypto";
import { sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { DAY, floorTo, type Instant, latest } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import { DIGEST_COLUMNS, type Digested, type DigestTable, findOrStore } from "./digests.ts";
import { type FlatMetadata, flattenMetadata } from "./flat-metadata.ts";
import type { Id } from "./id-cache.ts";

interface MetadataRow {
  id: Id;
  usedUntil: Instant;
}

interface MetadataInput extends FlatMetadata, Digested {
  usedUntil: Instant;
}

const METADATA: DigestTable<MetadataInput, MetadataRow> = {
  name: sql`metadata`,
  columns: sql`id::text, used_until as "usedUntil"`,
  isUpToDate: (row, input) => row.usedUntil >= input.usedUntil,
  upsert(inputs) {
    const table = records<MetadataInput>(inputs, "input", {
      ...DIGEST_COLUMNS,
      used_until: ["bigint", (row) => row.usedUntil],
      shown: ["jsonb", (row) => row.shown],
      typed: ["jsonb", (row) => row.typed ?? "null"],
    });
    return sql`
      insert into metadata (shard, digest, used_until, shown, typed)
      select shard, digest, used_until, shown, nullif(typed, 'null') from ${table} order by digest
      on conflict (shard, digest) do update set used_until = excluded.used_until
      where metadata.used_until < excluded.used_until`;
  },
};

/** Returns one row for each sample, in the same order. */
export async function findOrCreateMetadata(
  transaction: Transaction,
  samples: readonly Sample[],
): Promise<(MetadataRow & { isNew: boolean })[]> {
  const byDigest = new Map<string, MetadataInput>();
  let previous: { sample: Sample; input: MetadataInput } | undefined;

  const digests = samples.map((sample) => {
    const midnight = floorTo(sample.timestamp, DAY) + DAY;
    // The samples of one notification are adjacent and share metadata, so it is hashed once.
    const candidate =
      previous && hasSameMetadata(previous.sample, sample)
        ? previous.input
        : toInput(sample, midnight);
    const input = byDigest.get(candidate.digest) ?? candidate;
    input.usedUntil = latest(input.usedUntil, midnight);
    byDigest.set(input.digest, input);
    previous = { sample, input };
    return input.digest;
  });
  return digests.map(await findOrStore(transaction, METADATA, [...byDigest.values()]));
}

function hasSameMetadata(a: Sample, b: Sample): boolean {
  return a.resourceId === b.resourceId && a.metadata.json === b.metadata.json;
}

function toInput({ resourceId, metadata }: Sample, usedUntil: Instant): MetadataInput {
  const { shown, typed } = flattenMetadata(metadata.document);
  const digest = hash("sha256", `${resourceId}\0${shown}\0${typed ?? ""}`);
  return { shown, typed, resourceId, digest, usedUntil };
}
