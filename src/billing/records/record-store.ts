/** Loads and saves the records that an update works on. */
import { sql } from "drizzle-orm";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import { RESOURCE_KINDS, type ResourceKind } from "../lifetimes/kinds.ts";
import { resolveLifetime, splitByOwner } from "../lifetimes/lifetime.ts";
import { lastHeartbeatsOf } from "../lifetimes/peers.ts";
import type { Micros } from "../time.ts";
import type { PendingMonth } from "./changes.ts";
import { decodeRuns, encodeRuns, type StoredRun } from "./encoding.ts";
import type { EvidenceRun } from "./evidence-runs.ts";
import { type AnyRun, summarize, type Timeline } from "./timelines.ts";

export interface MonthRecord {
  timeline: Timeline;
  /** It is undefined until the timeline has been saved. */
  timelineId: bigint | undefined;
  month: Micros;
  /** The runs, each within one day. */
  runs: AnyRun[];
}

export function kindOfTimeline({ type }: Timeline): ResourceKind {
  return RESOURCE_KINDS.find(({ name }) => name === type) as ResourceKind;
}

/** Returns, for each pending month, a record for each timeline of its stream. */
export async function loadRecords(
  database: Executor,
  pending: readonly PendingMonth[],
): Promise<MonthRecord[][]> {
  const wanted = records(pending, "wanted", {
    position: ["integer", (_stream, index) => index],
    resource_id: ["text", (stream) => stream.resourceId],
    meter: ["text", (stream) => stream.meter],
    project_id: ["text", (stream) => stream.projectId],
    posted_by_tenant: ["text", (stream) => String(stream.postedByTenant)],
    month: ["bigint", (stream) => stream.month],
  });
  type Row = { position: number; id: bigint; type: string; daily: StoredRun[] | null };
  const rows = await database.rows<Row>(sql`
    select position, t.id, t.type,
           (select daily from usage_records r where timeline_id = t.id and r.month = wanted.month)
    from ${wanted} cross join lateral (
      select id, type from usage_timelines
      where resource_id = wanted.resource_id collate "C"
        and meter is not distinct from wanted.meter
        and project_id is not distinct from wanted.project_id
        and posted_by_tenant = wanted.posted_by_tenant::boolean
      offset 0
    ) as t`);

  const found = pending.map((): MonthRecord[] => []);
  for (const { position, id, type, daily } of rows) {
    const record = emptyRecord(pending[position] as PendingMonth, type);
    found[position]?.push({ ...record, timelineId: id, runs: decodeRuns(daily ?? []) });
  }
  return found;
}

export function emptyRecord(pending: PendingMonth, type: string): MonthRecord {
  const { resourceId, meter, projectId, postedByTenant, month } = pending;
  const timeline = { resourceId, meter, projectId, postedByTenant, type };
  return { timeline, timelineId: undefined, month, runs: [] };
}

/** @param changed records that have at least one run each */
export async function saveRecords(
  transaction: Transaction,
  changed: readonly MonthRecord[],
): Promise<void> {
  if (changed.length === 0) return;
  await createTimelines(
    transaction,
    changed.filter(({ timelineId }) => timelineId === undefined),
  );
  // The driver escapes an array of JSON texts more slowly than the runs are built.
  const rows = changed.map(({ timeline, timelineId, month, runs }) => ({
    timeline_id: String(timelineId),
    month,
    first_at: runs[0]?.first,
    last_at: runs.at(-1)?.last,
    summary: encodeRuns(summarize(timeline, runs)),
    daily: encodeRuns(runs),
  }));
  transaction.defer(sql`
    with changed as (
      select * from json_to_recordset(${JSON.stringify(rows)}::text::json) as changed
        (timeline_id bigint, month bigint, first_at bigint, last_at bigint, summary json, daily json)
    ), saved as (
      insert into usage_records (timeline_id, month, summary, daily)
      select timeline_id, month, summary, daily from changed
      on conflict (timeline_id, month) do update set summary = excluded.summary, daily = excluded.daily
    )
    -- This also gives each timeline a new version, which the cache relies on.
    update usage_timelines t
    set first_at = least(t.first_at, span.first_at), last_at = greatest(t.last_at, span.last_at)
    from (
      select timeline_id, min(first_at) as first_at, max(last_at) as last_at from changed group by 1
    ) as span
    where t.id = span.timeline_id`);
  await updateLifetimes(
    transaction,
    changed.filter(({ timeline }) => timeline.meter === null),
  );
}

async function createTimelines(transaction: Transaction, unsaved: readonly MonthRecord[]) {
  if (unsaved.length === 0) return;
  // Several months of one new timeline can be in the same batch.
  const keyOf = ({ timeline }: MonthRecord) => JSON.stringify(timeline);
  const distinct = [...new Map(unsaved.map((record) => [keyOf(record), record])).values()];
  const ids = await transaction.rows<{ id: bigint }>(sql`
    select nextval(pg_get_serial_sequence('usage_timelines', 'id')) as id
    from generate_series(1, ${distinct.length}::integer)`);
  const idOfKey = new Map(distinct.map((record, index) => [keyOf(record), ids[index]?.id]));
  for (const record of unsaved) record.timelineId = idOfKey.get(keyOf(record));

  const rows = records(distinct, "created", {
    id: ["bigint", (record) => record.timelineId],
    first_at: ["bigint", (record) => record.runs[0]?.first],
    resource_id: ["text", ({ timeline }) => timeline.resourceId],
    meter: ["text", ({ timeline }) => timeline.meter],
    type: ["text", ({ timeline }) => timeline.type],
    project_id: ["text", ({ timeline }) => timeline.projectId],
    posted_by_tenant: ["text", ({ timeline }) => String(timeline.postedByTenant)],
  });
  transaction.defer(sql`
    insert into usage_timelines
      (id, first_at, last_at, is_open, resource_id, meter, type, project_id, posted_by_tenant, owners)
    select id, first_at, first_at, false, resource_id, meter, type, project_id,
           posted_by_tenant::boolean, array_remove(array[project_id], null)
    from ${rows}`);
}

/** Whether a lifetime is open, its owners and its last heartbeats follow from all of its months. */
async function updateLifetimes(transaction: Transaction, changed: readonly MonthRecord[]) {
  if (changed.length === 0) return;
  const timelines = new Map(changed.map(({ timelineId, timeline }) => [timelineId, timeline]));
  const ids = sql`${sql.param([...timelines.keys()].map(String))}::bigint[]`;
  const rows = await transaction.rows<{ id: bigint; months: StoredRun[][] }>(sql`
    select timeline_id as id, json_agg(summary order by month) as months
    from usage_records where timeline_id = any(${ids}) group by timeline_id`);

  const lifetimes = rows.map(({ id, months }) => {
    const timeline = timelines.get(id) as Timeline;
    const kind = kindOfTimeline(timeline);
    const runs = months.flatMap(decodeRuns) as EvidenceRun[];
    const heartbeats = timeline.postedByTenant ? [] : [...lastHeartbeatsOf(kind, runs)];
    return {
      id: String(id),
      is_open: splitByOwner(kind, runs).some(
        (ofOwner) => resolveLifetime(kind, ofOwner, { maxGap: 0, trackedStates: [] }).isOpen,
      ),
      owners: [...new Set(runs.flatMap(({ projectId }) => projectId ?? []))],
      heartbeats: heartbeats.map(([peer_group, { last, previousHeartbeat }]) => ({
        peer_group,
        last_at: last,
        previous_at: previousHeartbeat,
      })),
    };
  });
  transaction.defer(sql`delete from usage_heartbeats where timeline_id = any(${ids})`);
  transaction.defer(sql`
    with lifetime as (
      select * from json_to_recordset(${JSON.stringify(lifetimes)}::text::json)
        as lifetime (id bigint, is_open boolean, owners text[], heartbeats json)
    ), updated as (
      update usage_timelines t set is_open = lifetime.is_open, owners = lifetime.owners
      from lifetime
      where t.id = lifetime.id and (t.is_open, t.owners) <> (lifetime.is_open, lifetime.owners)
    )
    insert into usage_heartbeats (timeline_id, peer_group, last_at, previous_at)
    select id, heartbeat.*
    from lifetime, json_to_recordset(heartbeats)
      as heartbeat (peer_group text, last_at bigint, previous_at bigint)
    where previous_at is not null`);
}
