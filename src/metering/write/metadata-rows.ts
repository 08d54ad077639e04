/** Finds or creates the metadata rows of samples, and extends `used_until` to cover each sample. */
import { hash } from "node:crypto";
import { sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { DAY, floorTo, type Instant, latest } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import { auditHourOf, joinMetadataId, movePeriod } from "../audit-periods.ts";
import { DIGEST_COLUMNS, type Digested, type DigestTable, findOrStore } from "./digests.ts";
import { type FlatMetadata, flattenMetadata } from "./flat-metadata.ts";
import type { Id } from "./id-cache.ts";

interface MetadataRow {
  id: string;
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

/** Returns the `metadata_id` of each sample, in the same order. */
export async function findOrCreateMetadata(
  transaction: Transaction,
  samples: readonly Sample[],
  hourOf: typeof auditHourOf = auditHourOf,
): Promise<Id[]> {
  const byDigest = new Map<string, MetadataInput>();
  let previous: { sample: Sample; input: MetadataInput; hour: number } | undefined;

  const references = samples.map((sample) => {
    const midnight = floorTo(sample.timestamp, DAY) + DAY;
    // The samples of one notification are adjacent and share metadata, so it is hashed once.
    if (!previous || !hasSameMetadata(previous.sample, sample)) {
      const hour = hourOf(sample.metadata.document);
      const candidate = toInput(sample, hour, midnight);
      previous = { sample, hour, input: byDigest.get(candidate.digest) ?? candidate };
      byDigest.set(candidate.digest, previous.input);
    }
    previous.input.usedUntil = latest(previous.input.usedUntil, midnight);
    return previous;
  });
  const rowOf = await findOrStore(transaction, METADATA, [...byDigest.values()]);
  const ids = references.map(({ input, hour }) => joinMetadataId(rowOf(input.digest).id, hour));
  // After four billion rows, an id has no room for the hour, and each audit gets a row of its own.
  return ids.every((id) => id !== undefined)
    ? ids
    : findOrCreateMetadata(transaction, samples, () => 0);
}

function hasSameMetadata(a: Sample, b: Sample): boolean {
  return a.resourceId === b.resourceId && a.metadata.json === b.metadata.json;
}

function toInput(
  { resourceId, metadata }: Sample,
  auditHour: number,
  usedUntil: Instant,
): MetadataInput {
  const { shown, typed } = flattenMetadata(movePeriod(metadata.document, -auditHour));
  const digest = hash("sha256", `${resourceId}\0${shown}\0${typed ?? ""}`);
  return { shown, typed, resourceId, digest, usedUntil };
}
