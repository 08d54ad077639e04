/** Finds or creates the metadata rows of samples, and marks them as used until their day ends. */
import { hash } from "node:crypto";
import { sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import { DAY, floorTo, type Instant, latest } from "../../model/instant.ts";
import type { Metadata } from "../../model/metadata.ts";
import type { Sample } from "../../model/sample.ts";
import { shardOf } from "../sample-id.ts";
import { rowsByDigest } from "./digests.ts";
import { type FlatMetadata, flattenMetadata } from "./flat-metadata.ts";
import type { MetadataRow } from "./known-ids.ts";

interface Wanted extends FlatMetadata {
  resourceId: string;
  digest: string;
  usedUntil: Instant;
}

/** One row for each sample. */
export async function findOrCreateMetadata(
  transaction: Transaction,
  samples: readonly Sample[],
): Promise<MetadataRow[]> {
  const flattened = new Map<Metadata, FlatMetadata>();
  const byDigest = new Map<string, Wanted>();
  const digests = samples.map(({ resourceId, metadata, timestamp }) => {
    const flat = flattened.get(metadata) ?? flattenMetadata(metadata.document);
    flattened.set(metadata, flat);
    const digest = hash("sha256", `${resourceId}\0${flat.shown}\0${flat.typed ?? ""}`);
    const midnight = floorTo(timestamp, DAY) + DAY;
    const usedUntil = latest(midnight, byDigest.get(digest)?.usedUntil ?? midnight);
    byDigest.set(digest, { ...flat, resourceId, digest, usedUntil });
    return digest;
  });

  const wanted = [...byDigest.values()];
  const table = records(wanted, "wanted", {
    shard: ["integer", (row) => shardOf(row.resourceId)],
    digest: ["bytea", (row) => Buffer.from(row.digest, "hex")],
    used_until: ["bigint", (row) => row.usedUntil],
    shown: ["text", (row) => row.shown],
    typed: ["text", (row) => row.typed],
  });
  // In one order, so that two writers cannot deadlock.
  transaction.defer(sql`
    insert into metadata (shard, digest, used_until, shown, typed)
    select shard, digest, used_until, shown::jsonb, typed::jsonb from ${table} order by digest
    on conflict (shard, digest) do update set used_until = excluded.used_until
    where metadata.used_until < excluded.used_until`);
  const columns = sql`id::text, used_until as "usedUntil"`;
  return digests.map(await rowsByDigest<MetadataRow>(transaction, sql`metadata`, columns, wanted));
}
