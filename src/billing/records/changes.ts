/**
 * The queue of work for usage records. A write only notes which streams it touched, in its own
 * transaction. Those notes are later merged into one pending row for each stream and month.
 */
import { type SQL, sql } from "drizzle-orm";
import { countOf, type Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import type { Sample } from "../../model/sample.ts";
import { FLAVOR_PATHS } from "../lifetimes/evidence.ts";
import { DEVICE_METERS, findQuantity } from "../lifetimes/kinds.ts";
import { contains, type Interval, isBillable, type Micros, monthOf } from "../time.ts";
import type { Stream } from "./timelines.ts";

/** The gauge that reports each project's cost. It is never rated itself. */
export const COST_METER = "billing.cost";

/** Streams of one resource that have new data from `since` to `until`, within one month. */
type Change = [
  resourceId: string,
  projectId: string | null,
  postedByTenant: boolean,
  month: Micros,
  since: Micros,
  until: Micros,
  meters: (string | null)[],
];

export class Changes {
  readonly #byResource = new Map<string, Change[]>();
  #month: Interval = { start: 0, end: 0 };

  /** @param meter null for the resource's lifetime */
  add(owner: Omit<Stream, "meter">, meter: string | null, time: Micros): void {
    if (meter !== null && (owner.projectId === null || meter === COST_METER)) return;
    if (!contains(this.#month, time)) this.#month = monthOf(time);
    const { resourceId, projectId, postedByTenant } = owner;
    const month = this.#month.start;

    const ofResource = this.#byResource.get(resourceId) ?? [];
    const change = ofResource.find(
      (other) => other[1] === projectId && other[2] === postedByTenant && other[3] === month,
    );
    if (change) {
      change[4] = Math.min(change[4], time);
      change[5] = Math.max(change[5], time);
      if (!change[6].includes(meter)) change[6].push(meter);
    } else {
      ofResource.push([resourceId, projectId, postedByTenant, month, time, time, [meter]]);
      this.#byResource.set(resourceId, ofResource);
    }
  }

  addSamples(samples: readonly Sample[]): void {
    for (const sample of samples) {
      if (!isBillable(sample.timestamp)) continue;
      const time = Number(sample.timestamp);
      this.add(sample, sample.meter, time);
      if (mayBeEvidence(sample)) this.add(sample, null, time);
    }
  }

  save(transaction: Transaction): void {
    if (this.#byResource.size === 0) return;
    const streams = JSON.stringify([...this.#byResource.values()].flat());
    transaction.defer(sql`insert into usage_changes (streams) values (${streams})`);
  }
}

const FLAVOR_KEYS = ["flavor", ...FLAVOR_PATHS];

/** A quick test, for every sample that is written. `kindOfSample` makes the real decision later. */
function mayBeEvidence({ meter, metadata: { document } }: Sample): boolean {
  if (findQuantity(meter)) return true;
  return FLAVOR_KEYS.some((key) => key in document) && !DEVICE_METERS.test(meter);
}

/** Returns the id of the newest change that is not yet in the records, or null if there is none. */
export async function newestChange(database: Executor, isWanted: SQL): Promise<bigint | null> {
  const [row] = await database.rows<{ id: bigint | null }>(sql`
    select greatest(
      (select max(id) from usage_changes),
      (select max(change_id) from usage_pending where ${isWanted})
    ) as id`);
  return row?.id ?? null;
}

const BATCH_CHANGES = 1000;

/** Moves a batch of changes, up to that id, into `usage_pending`. Returns how many there were. */
export function mergeChanges(transaction: Transaction, upTo: bigint): Promise<number> {
  return countOf(
    transaction,
    sql`
    with taken as (
      delete from usage_changes
      where id in (select id from usage_changes where id <= ${upTo} order by id limit ${BATCH_CHANGES})
      returning id, streams
    ), changes as (
      select change ->> 0 as resource_id, change ->> 1 as project_id,
             (change -> 2)::boolean as posted_by_tenant, (change -> 3)::bigint as month,
             change ->> 6 as meters, min(id) as change_id,
             min((change -> 4)::bigint) as since, max((change -> 5)::bigint) as until
      from taken, jsonb_array_elements(streams::jsonb) as change
      group by 1, 2, 3, 4, 5
    ), streams as (
      select resource_id, meter, posted_by_tenant,
             case when meter is not null or posted_by_tenant then project_id end as project_id,
             month, min(change_id) as change_id, min(since) as since, max(until) as until
      from changes, json_array_elements_text(meters::json) as meter
      group by 1, 2, 3, 4, 5
    ), merged as (
      insert into usage_pending as pending
        (digest, resource_id, meter, posted_by_tenant, project_id, month, change_id, since, until)
      select sha256(convert_to(
               json_build_array(resource_id, meter, posted_by_tenant, project_id, month)::text, 'UTF8'
             )), *
      from streams
      on conflict (digest) do update
      set change_id = least(pending.change_id, excluded.change_id),
          since = least(pending.since, excluded.since),
          until = greatest(pending.until, excluded.until)
    )
    select count(*) from taken`,
  );
}

export interface PendingMonth extends Stream {
  month: Micros;
  since: Micros;
  until: Micros;
}

const BATCH_STREAMS = 500;
const BATCH_DAYS = 1000;

/** Removes a batch of pending rows. They come back if the transaction fails. */
export function takePending(
  transaction: Transaction,
  isWanted: SQL,
  upTo: bigint,
): Promise<PendingMonth[]> {
  return transaction.rows(sql`
    delete from usage_pending where digest in (
      select digest from (
        select digest, sum(days) over (order by digest) - days as days_before
        from (
          select digest, (until - since) / 86400e6 as days from usage_pending
          where change_id <= ${upTo} and ${isWanted} limit ${BATCH_STREAMS}
        ) as candidate
      ) as counted
      where days_before < ${BATCH_DAYS}
    )
    returning resource_id as "resourceId", meter, project_id as "projectId",
              posted_by_tenant as "postedByTenant", month::float8, since::float8, until::float8`);
}
