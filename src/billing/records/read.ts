/** Reads the records that a bill needs. */
import { type SQL, sql } from "drizzle-orm";
import type { Executor } from "../../db/statements.ts";
import type { Scope } from "../../model/identity.ts";
import type { Interval, Micros } from "../time.ts";
import { decodeRuns, type StoredRun } from "./encoding.ts";
import type { MetadataChange } from "./evidence-runs.ts";
import type { TimelineCache } from "./timeline-cache.ts";
import { type AnyRun, isEvidenceRun, type Timeline } from "./timelines.ts";

export interface TimelineRuns extends Timeline {
  /** All of the timeline's runs in time order, also those outside the billed range. */
  runs: AnyRun[];
  /** It joins a trusted timeline and the one that its project posted itself. */
  isMixed?: boolean;
}

export interface RecordQuery {
  scope: Scope;
  resourceId?: string | undefined;
  meters: readonly string[];
  /** The names of the kinds whose lifetimes are wanted. */
  kinds: readonly string[];
  includesTenantSamples: boolean;
  /** A timeline is left out if it begins after this interval, or ends before it and is not open. */
  interval: Interval;
  /** The months in which ordinary meters are wanted day by day, or "all" within the interval. */
  dailyMonths: readonly Micros[] | "all";
  /** No price matches on metadata, so lifetimes can do without their `metadataChanges`. */
  skipsMetadata?: boolean;
}

function isOwnedBy(scope: Scope): SQL {
  return scope.kind === "project" ? sql`t.owners @> array[${scope.projectId}::text]` : sql`true`;
}

/** The runs of the result are shared with the cache, so they must not be changed. */
export async function readTimelineRuns(
  database: Executor,
  query: RecordQuery,
  cache: TimelineCache,
): Promise<TimelineRuns[]> {
  const listed = await listTimelines(database, query);
  const cached = listed.map(([id, version]) => cache.get(id, version));
  const missing = listed.filter((_, index) => !cached[index]).map(([id]) => id);
  const loaded = await loadTimelines(database, missing, query, cache);
  return listed
    .map(([id], index) => cached[index] ?? loaded.get(id))
    .filter((timeline) => timeline !== undefined)
    .map((timeline) => ({ ...timeline }));
}

/**
 * Whatever saves a record also updates its timeline's row, which gives that row a new `xmin`. The
 * version also names the form in which this query wants the runs.
 */
function versionOf({ interval, dailyMonths, skipsMetadata }: RecordQuery): SQL {
  const ofLifetime = skipsMetadata ? "" : "+";
  const months = dailyMonths === "all" ? ["all", interval.start, interval.end] : dailyMonths;
  const ofMeter = months.map((month) => ` ${month}`).join("");
  return sql`t.xmin::text || case when t.meter is null then ${ofLifetime}::text else ${ofMeter}::text end`;
}

async function listTimelines(database: Executor, query: RecordQuery) {
  const { scope, resourceId, meters, kinds, interval } = query;
  // A tenant's own samples interleave with trusted ones of any age, so all are read.
  const isRelevant = query.includesTenantSamples
    ? sql`true`
    : sql`not t.posted_by_tenant and t.first_at < ${interval.end}
          and (t.is_open or t.last_at >= ${interval.start})`;
  const [row] = await database.rows<{ ids: number[] | null; versions: string[] }>(sql`
    select json_agg(t.id) as ids, json_agg(${versionOf(query)}) as versions
    from usage_timelines t
    where (t.meter = any(${sql.param(meters)}::text[])
           or t.meter is null and t.type = any(${sql.param(kinds)}::text[]))
      and ${isOwnedBy(scope)} and ${isRelevant}
      ${resourceId === undefined ? undefined : sql`and t.resource_id = ${resourceId}`}`);
  return row?.ids?.map((id, index) => [id, row.versions[index] as string] as const) ?? [];
}

async function loadTimelines(
  database: Executor,
  ids: readonly number[],
  query: RecordQuery,
  cache: TimelineCache,
): Promise<Map<number, TimelineRuns>> {
  const loaded = new Map<number, TimelineRuns>();
  if (ids.length === 0) return loaded;
  const { interval, dailyMonths } = query;
  const isDaily =
    dailyMonths === "all"
      ? sql`r.month < ${interval.end} and r.month > ${interval.start}::bigint - 31 * 86400e6`
      : sql`r.month = any(${sql.param(dailyMonths.map(String))}::bigint[])`;

  const rows = await database.rows<Timeline & { id: number; version: string; months: string }>(sql`
    select t.id::float8, ${versionOf(query)} as version, t.resource_id as "resourceId", t.meter,
           t.type, t.project_id as "projectId", t.posted_by_tenant as "postedByTenant", (
             select json_agg(case when t.meter is not null and ${isDaily} then r.daily else r.summary end
                             order by r.month)
             from usage_records r where r.timeline_id = t.id
           )::text as months
    from usage_timelines t where t.id = any(${sql.param(ids.map(String))}::bigint[])`);
  for (const { id, version, resourceId, meter, type, projectId, postedByTenant, months } of rows) {
    const runs = parseMonths(months, query.skipsMetadata);
    const timeline = { resourceId, meter, type, projectId, postedByTenant, runs };
    cache.set(id, version, timeline);
    loaded.set(id, timeline);
  }
  return loaded;
}

const NO_CHANGES: readonly MetadataChange[] = [];

/**
 * If the driver parsed the JSON, all rows' stored runs would be alive at once, and the garbage
 * collector would copy them. Here whatever a timeline does not keep is garbage before the next.
 */
function parseMonths(text: string, skipsMetadata = false): AnyRun[] {
  const months: StoredRun[][] = JSON.parse(text);
  const runs = months.flatMap(decodeRuns);
  if (!skipsMetadata) return runs;
  for (const run of runs) if (isEvidenceRun(run)) run.metadataChanges = NO_CHANGES;
  return runs;
}

/**
 * Returns a time for each peer group: a member that has not been heard of since before that time
 * is gone. A peer's heartbeats must have gone on for longer than `maxGap`, and for longer than twice
 * their spacing. So the first poll after an outage proves nothing, but the second one does.
 */
export async function readVanishedBefore(
  database: Executor,
  peerGroups: readonly string[],
  maxGap: Micros,
): Promise<Map<string, Micros>> {
  if (peerGroups.length === 0) return new Map();
  const rows = await database.rows<{ peer_group: string; before: Micros }>(sql`
    select peer_group,
           max(last_at - greatest(${maxGap}::float8, 2 * (last_at - previous_at))) as before
    from usage_heartbeats where peer_group = any(${sql.param(peerGroups)}::text[])
    group by peer_group`);
  return new Map(rows.map(({ peer_group, before }) => [peer_group, before]));
}

export async function hasRecords(database: Executor, scope: Scope): Promise<boolean> {
  const rows = await database.rows(
    sql`select from usage_timelines t where ${isOwnedBy(scope)} limit 1`,
  );
  return rows.length > 0;
}
