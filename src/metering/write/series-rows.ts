/** Finds or creates the series of samples. */
import { hash } from "node:crypto";
import { sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Sample } from "../../model/sample.ts";
import { DIGEST_COLUMNS, type Digested, type DigestTable, findOrStore } from "./digests.ts";
import type { Id } from "./id-cache.ts";

type SeriesInput = Sample & Digested;

const SERIES: DigestTable<SeriesInput, { id: Id }> = {
  name: sql`series`,
  columns: sql`id::text`,
  upsert(inputs) {
    const table = records<SeriesInput>(inputs, "input", {
      ...DIGEST_COLUMNS,
      posted_by_tenant: ["boolean", (series) => series.postedByTenant],
      resource_id: ["text", (series) => series.resourceId],
      meter: ["text", (series) => series.meter],
      type: ["text", (series) => series.type],
      unit: ["text", (series) => series.unit],
      project_id: ["text", (series) => series.projectId],
      user_id: ["text", (series) => series.userId],
      source: ["text", (series) => series.source],
    });
    return sql`
      insert into series
        (shard, digest, posted_by_tenant, resource_id, meter, type, unit, project_id, user_id, source)
      select * from ${table} order by digest
      on conflict (shard, digest) do nothing`;
  },
};

/** Returns one series id for each sample, in the same order. */
export async function findOrCreateSeries(
  transaction: Transaction,
  samples: readonly Sample[],
): Promise<Id[]> {
  const digested = samples.map((sample) => [digestOf(sample), sample] as const);
  const inputs = [...new Map(digested)].map(([digest, sample]) => ({ ...sample, digest }));
  const rowOf = await findOrStore(transaction, SERIES, inputs);
  return digested.map(([digest]) => rowOf(digest).id);
}

/**
 * Names cannot contain NUL, so different series hash different text. The digest is stored, so this
 * format must never change.
 */
function digestOf(sample: Sample): string {
  const identity = [
    sample.resourceId,
    sample.meter,
    sample.type,
    sample.unit,
    sample.projectId === null ? "" : `=${sample.projectId}`,
    sample.userId === null ? "" : `=${sample.userId}`,
    sample.source,
    sample.postedByTenant ? "tenant" : "",
  ];
  return hash("sha256", identity.join("\0"));
}
