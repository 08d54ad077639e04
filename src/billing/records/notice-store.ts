/** Stores notices and the metadata that records refer to. */
import { sql } from "drizzle-orm";
import { deleteInBatches, type Progress } from "../../db/batches.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import { groupBy } from "../../model/group-by.ts";
import type { Instant } from "../../model/instant.ts";
import type { FlatMetadata } from "../../model/metadata.ts";
import type { Notice } from "../lifetimes/notices.ts";
import { type KeptMetadata, toKeptMetadata } from "../metadata.ts";
import type { Interval } from "../time.ts";
import type { Changes } from "./changes.ts";

/** Metadata documents by their digests. */
export type Documents = Map<string, FlatMetadata>;

export function saveDocuments(transaction: Transaction, documents: Documents): void {
  saveKept(
    transaction,
    [...documents].map(([digest, document]) => ({ digest, json: JSON.stringify(document) })),
  );
}

function saveKept(transaction: Transaction, kept: readonly KeptMetadata[]): void {
  if (kept.length === 0) return;
  const rows = records(kept, "kept", {
    digest: ["text", ({ digest }) => digest],
    document: ["jsonb", ({ json }) => json],
  });
  // Rows go in in key order, so that two writers of the same documents cannot deadlock.
  transaction.defer(sql`
    insert into usage_metadata (digest, document)
    select digest, document from ${rows} order by digest on conflict do nothing`);
}

/** Reads only the given paths of each document. */
export async function readDocuments(
  database: Executor,
  digests: readonly string[],
  paths: readonly string[],
): Promise<Documents> {
  if (digests.length === 0) return new Map();
  const rows = await database.rows<{ digest: string; values: FlatMetadata }>(sql`
    select digest, (
      select json_strip_nulls(json_object_agg(path, document -> path))
      from unnest(${sql.param(paths)}::text[]) as path
    ) as values
    from usage_metadata where digest = any(${sql.param(digests)}::text[])`);
  return new Map(rows.map(({ digest, values }) => [digest, values]));
}

/** Of two notices for the same message and resource, the first is kept. */
export function saveNotices(
  transaction: Transaction,
  notices: readonly Notice[],
  changes: Changes,
): void {
  if (notices.length === 0) return;
  const kept = notices.map(({ metadata }) => toKeptMetadata(metadata));
  saveKept(transaction, [...new Map(kept.map((each) => [each.digest, each])).values()]);
  const rows = records(notices, "notice", {
    resource_id: ["text", (notice) => notice.resourceId],
    sent_at: ["bigint", (notice) => notice.sentAt],
    message_id: ["text", (notice) => notice.messageId],
    event_type: ["text", (notice) => notice.metadata.event_type],
    audit_period_ending: ["text", (notice) => notice.metadata.audit_period_ending ?? null],
    metadata_digest: ["text", (_notice, index) => kept[index]?.digest],
  });
  transaction.defer(sql`
    insert into usage_notices
      (resource_id, sent_at, message_id, event_type, audit_period_ending, metadata_digest)
    select * from ${rows} order by resource_id, sent_at, message_id on conflict do nothing`);
  for (const { resourceId, sentAt } of notices) {
    changes.add({ resourceId, projectId: null, postedByTenant: false }, null, Number(sentAt));
  }
}

export interface StoredNotice {
  at: number;
  /** The payload's fields, with `event_type`. */
  metadata: FlatMetadata;
}

/** Returns the notices of each request, in time order. */
export async function readNotices(
  database: Executor,
  requests: readonly { resourceId: string; interval: Interval }[],
): Promise<StoredNotice[][]> {
  if (requests.length === 0) return [];
  const wanted = records(requests, "wanted", {
    position: ["integer", (_request, index) => index],
    resource_id: ["text", (request) => request.resourceId],
    since: ["bigint", (request) => request.interval.start],
    before: ["bigint", (request) => request.interval.end],
  });
  const rows = await database.rows<StoredNotice & { position: number }>(sql`
    select position, sent_at::float8 as at, document || jsonb_strip_nulls(jsonb_build_object(
             'event_type', event_type, 'audit_period_ending', audit_period_ending
           )) as metadata
    from ${wanted} cross join lateral (
      select n.*, (select document from usage_metadata where digest = n.metadata_digest)
      from usage_notices n
      where n.resource_id = wanted.resource_id collate "C" and sent_at >= since and sent_at < before
      offset 0
    ) as notice
    order by position, sent_at, message_id`);
  const byPosition = groupBy(rows, ({ position }) => position);
  return requests.map((_request, index) => byPosition.get(index) ?? []);
}

/** Returns the first and last time of each resource's notices in each month. */
export function readNoticeSpans(database: Executor) {
  return database.rows<{ resourceId: string; first: Instant; last: Instant }>(sql`
    select resource_id as "resourceId", min(sent_at) as first, max(sent_at) as last
    from usage_notices
    group by resource_id, date_trunc('month', to_timestamp(day_of(sent_at) / 1e6), 'UTC')`);
}

/** Audits come as often as polls do, so they expire with the samples. Other notices are few, and stay. */
export function expireAudits(database: Executor, cutoff: Instant, progress: Progress) {
  const where = sql`sent_at < ${cutoff} and event_type like '%.exists'`;
  const key = sql`resource_id, sent_at, message_id`;
  return deleteInBatches(database, { table: sql`usage_notices`, key, where }, progress);
}
