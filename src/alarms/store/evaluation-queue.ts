/**
 * The evaluation queue (the table `alarm_news`) passes new samples and events to the evaluators. A
 * row is added in the transaction that stores the data, and only if an alarm watches that data.
 */
import { sql } from "drizzle-orm";
import { deleteInBatches, type Progress } from "../../db/batches.ts";
import { records } from "../../db/records.ts";
import type { Executor } from "../../db/statements.ts";
import type { Transaction } from "../../db/transaction.ts";
import { type Event, textTrait } from "../../model/event.ts";
import { DAY, HOUR, type Instant } from "../../model/instant.ts";
import type { Sample } from "../../model/sample.ts";
import { publishedEventJson, readPublishedEvent } from "../../wire/event-serializers.ts";
import { parsePythonJson } from "../../wire/python-json.ts";
import type { alarmEvaluationQueue } from "../schema.ts";

export const EVALUATION_CHANNEL = "nephometer_alarms";

type QueueRow = typeof alarmEvaluationQueue.$inferSelect;

/** The samples of one meter in one batch, as parallel arrays. This shape is stored as JSON. */
export interface QueuedSamples {
  meter: string;
  /** The newest timestamp in microseconds, which a double holds exactly until the year 2255. */
  newest: number;
  projects: (string | null)[];
  resources: string[];
  volumes: number[];
}

export interface QueuedEvent {
  /** Each event is parsed on demand, so that an invalid event does not block the others. */
  read(): Event;
  revision: bigint;
  at: Instant;
}

export function wakeEvaluators(transaction: Transaction): void {
  transaction.defer(sql`select pg_notify(${EVALUATION_CHANNEL}, '')`);
}

export function queueSamplesForEvaluation(
  transaction: Transaction,
  samples: readonly Sample[],
  now: Instant,
): void {
  if (samples.length === 0) return;
  const byMeter = new Map<string, QueuedSamples>();
  for (const { meter, timestamp, projectId, resourceId, volume } of samples) {
    let queued = byMeter.get(meter);
    if (!queued) {
      queued = { meter, newest: 0, projects: [], resources: [], volumes: [] };
      byMeter.set(meter, queued);
    }
    queued.newest = Math.max(queued.newest, Number(timestamp));
    queued.projects.push(projectId);
    queued.resources.push(resourceId);
    queued.volumes.push(volume);
  }
  const meters = sql.param([...byMeter.keys()]);
  const payload = JSON.stringify([...byMeter.values()]);
  transaction.defer(
    sql`select record_sample_news(${meters}, ${payload}, ${now}, ${EVALUATION_CHANNEL})`,
  );
}

export function projectOf(event: Event): string | undefined {
  return textTrait(event, "project_id") ?? textTrait(event, "tenant_id");
}

export function queueEventsForEvaluation(
  transaction: Transaction,
  events: readonly Event[],
  now: Instant,
): void {
  const owned = events.filter((event) => projectOf(event) !== undefined);
  if (owned.length === 0) return;
  const rows = records(owned, "incoming", {
    position: ["integer", (_event, index) => index],
    project: ["text", projectOf],
    payload: ["json", publishedEventJson],
  });
  transaction.defer(sql`
    with written as (
      insert into alarm_news (written_at, revision, kind, payload)
      select ${now}, (select revision from alarm_ledger), 'event', payload::text from ${rows}
      where exists (select from alarm_watches where kind = 'event' and subject = project)
      order by position
      returning 1
    )
    select pg_notify(${EVALUATION_CHANNEL}, '') from written limit 1`);
}

/** Events are evaluated under the alarm write lock, so their batches are small. */
const BATCH_SIZE = { samples: 500, event: 50 };

/** Takes the oldest rows that are not locked. They return to the queue on a rollback. */
function take(transaction: Transaction, kind: "samples" | "event") {
  return transaction.rows<Pick<QueueRow, "revision" | "payload"> & { at: Instant }>(sql`
    with taken as (
      delete from alarm_news where kind = ${kind} and position = any(array(
        select position from alarm_news where kind = ${kind}
        order by position limit ${BATCH_SIZE[kind]} for update skip locked
      ))
      returning *
    )
    select revision, written_at as at, payload from taken order by position`);
}

export async function takeQueuedSamples(
  transaction: Transaction,
): Promise<{ samples: QueuedSamples[]; revision: bigint }> {
  const rows = await take(transaction, "samples");
  let revision = 0n;
  for (const row of rows) if (row.revision > revision) revision = row.revision;
  return { revision, samples: rows.flatMap(({ payload }): QueuedSamples[] => JSON.parse(payload)) };
}

export async function takeQueuedEvents(transaction: Transaction): Promise<QueuedEvent[]> {
  const rows = await take(transaction, "event");
  return rows.map(({ payload, ...row }) => ({
    ...row,
    read: () => readPublishedEvent(parsePythonJson(payload, "An event")),
  }));
}

export async function hasQueued(database: Executor, kind: "samples" | "event"): Promise<boolean> {
  const rows = await database.rows(
    sql`select from alarm_news where kind = ${kind} order by position limit 1`,
  );
  return rows.length > 0;
}

/**
 * Limits the size of the queue while no evaluator runs. Samples expire after an hour, since a sweep
 * makes up for them. Nothing makes up for a lost event, so events are kept for a week.
 */
export function expireEvaluationQueue(
  database: Executor,
  now: Instant,
  progress?: Progress,
): Promise<number> {
  const where = sql`written_at < case kind when 'samples' then ${now - HOUR}::bigint else ${now - 7n * DAY} end`;
  return deleteInBatches(
    database,
    { table: sql`alarm_news`, key: sql`kind, position`, where },
    progress,
  );
}
