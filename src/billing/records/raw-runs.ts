/** Reads raw samples and notices, a day at a time, as runs that are not yet merged. */
import type { Executor } from "../../db/statements.ts";
import { type HistorySample, readHistories } from "../../metering/index.ts";
import { groupBy } from "../../model/group-by.ts";
import { EVERYTHING } from "../../model/identity.ts";
import { DEVICE_METERS, findQuantity } from "../lifetimes/kinds.ts";
import { stateOf } from "../metadata.ts";
import { dayOf, type Interval, toTimeRange } from "../time.ts";
import { type Documents, readNotices } from "./notice-store.ts";
import { RunConverter } from "./run-converter.ts";
import type { AnyRun, Stream } from "./timelines.ts";

export interface RawRequest extends Stream {
  interval: Interval;
  /** The project's own samples are read together with the trusted ones. */
  isMixed?: boolean;
}

/** At most one day of one request's runs, in time order. */
export interface RawRuns {
  requestIndex: number;
  /** The `type` of their timeline. */
  type: string;
  runs: AnyRun[];
}

/**
 * The days of one request come in no particular order.
 * @param transaction holds a cursor until the generator ends
 * @param documents receives the metadata that the runs refer to
 */
export async function* readRawRuns(
  transaction: Executor,
  requests: readonly RawRequest[],
  documents: Documents,
): AsyncGenerator<RawRuns> {
  const converter = new RunConverter(documents);
  const noticesByDay = await readNoticesByDay(transaction, requests);
  const histories = readHistories(transaction, EVERYTHING, {
    requests: requests.map((request) => ({ ...request, range: toTimeRange(request.interval) })),
    skippedMeters: DEVICE_METERS,
  });

  for await (const { requestIndex, day, samples } of histories) {
    const request = requests[requestIndex] as RawRequest;
    const own = samples.filter((sample) => hasUsableVolume(sample) && belongsTo(request, sample));
    const notices = noticesByDay.get(requestIndex);
    const byType =
      request.meter === null
        ? converter.evidenceRuns(request, own, notices?.get(Number(day)) ?? [])
        : converter.meterRuns(request, own);
    notices?.delete(Number(day));
    for (const [type, runs] of byType) yield { requestIndex, type, runs };
  }

  for (const [requestIndex, daysWithoutSamples] of noticesByDay) {
    for (const notices of daysWithoutSamples.values()) {
      const byType = converter.evidenceRuns(requests[requestIndex] as RawRequest, [], notices);
      for (const [type, runs] of byType) yield { requestIndex, type, runs };
    }
  }
}

async function readNoticesByDay(database: Executor, requests: readonly RawRequest[]) {
  const lifetimes = requests
    .map((request, index) => ({ ...request, index }))
    .filter(({ meter, postedByTenant, isMixed }) => meter === null && (isMixed || !postedByTenant));
  const notices = await readNotices(database, lifetimes);
  return new Map(
    lifetimes.map(({ index }, position) => [
      index,
      groupBy(notices[position] ?? [], ({ at }) => dayOf(at).start),
    ]),
  );
}

/** A pollster gives -1 for a status that it has no code for, but the resource exists all the same. */
function hasUsableVolume({ series, volume, metadata }: HistorySample): boolean {
  if (volume >= 0) return true;
  const kind = series.type === "gauge" ? findQuantity(series.meter)?.kind : undefined;
  return kind?.hasStatusAsVolume === true && stateOf(metadata) !== undefined;
}

function belongsTo(request: RawRequest, { series }: HistorySample): boolean {
  if (!request.isMixed && series.postedByTenant !== request.postedByTenant) return false;
  const isTrustedEvidence = request.meter === null && !series.postedByTenant;
  return isTrustedEvidence || series.projectId === request.projectId;
}
