/** Reads raw samples and notices, and turns each into a run of its own. */
import type { Executor } from "../../db/statements.ts";
import { type HistorySample, readHistories } from "../../metering/index.ts";
import { groupBy } from "../../model/group-by.ts";
import { EVERYTHING } from "../../model/identity.ts";
import type { FlatMetadata } from "../../model/metadata.ts";
import {
  DELETED,
  type Evidence,
  FLAVOR_PATHS,
  kindOfSample,
  notificationEvidence,
  sampleEvidence,
} from "../lifetimes/evidence.ts";
import { DEVICE_METERS, findQuantity, INSTANCE } from "../lifetimes/kinds.ts";
import { kindOfEventType } from "../lifetimes/notices.ts";
import { firstValue, labelsOf, stateOf, toKeptMetadata, updateLabels } from "../metadata.ts";
import { dayOf, type Interval, type Micros, toTimeRange } from "../time.ts";
import type { EvidenceRun } from "./evidence-runs.ts";
import type { MeterRun } from "./meter-runs.ts";
import { type Documents, readNotices, type StoredNotice } from "./notice-store.ts";
import { inTimeOrder } from "./runs.ts";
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
  const converter = new Converter(documents);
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

interface Observation {
  kind: string;
  run: EvidenceRun;
  isNotice: boolean;
}

/** Most samples share their metadata with many others, so what follows from it is worked out once. */
class Converter {
  readonly #documents: Documents;
  readonly #digests = new WeakMap<FlatMetadata, string>();

  constructor(documents: Documents) {
    this.#documents = documents;
  }

  meterRuns({ resourceId }: Stream, samples: readonly HistorySample[]): Map<string, AnyRun[]> {
    const describe = oncePerMetadata(({ series, metadata }) => {
      // Such a sample is billed through its resource's lifetime.
      if (series.type === "gauge" && findQuantity(series.meter)) {
        if (kindOfSample({ ...series, resourceId }, metadata)) return undefined;
      }
      const flavor = firstValue(metadata, [...FLAVOR_PATHS, "flavor"]);
      return {
        state: series.type === "gauge" ? stateOf(metadata) : undefined,
        flavor: series.meter === INSTANCE ? flavor : undefined,
        labels: labelsOf(metadata),
        digest: this.#digestOf(metadata),
      };
    });

    const byType = new Map<string, MeterRun[]>();
    for (const sample of samples) {
      const described = describe(sample);
      if (!described) continue;
      const { series, volume } = sample;
      const at = Number(sample.at);
      const runs = byType.get(series.type) ?? [];
      byType.set(series.type, runs);
      runs.push({
        first: at,
        last: at,
        longestGap: 0,
        unit: series.unit,
        state: described.state,
        flavor: described.flavor,
        labels: described.labels,
        metadata: described.digest,
        firstVolume: volume,
        lastVolume: volume,
      });
    }
    return byType;
  }

  evidenceRuns(
    { resourceId }: Stream,
    samples: readonly HistorySample[],
    notices: readonly StoredNotice[],
  ): Map<string, AnyRun[]> {
    const describe = oncePerMetadata(({ series, metadata }) => {
      const kind = kindOfSample({ ...series, resourceId }, metadata);
      if (!kind) return undefined;
      const evidence = sampleEvidence(kind, series, metadata);
      if (series.postedByTenant) evidence.projectId = series.projectId ?? undefined;
      const own = series.type === "gauge" ? findQuantity(series.meter)?.quantity : undefined;
      const isStatusCode = kind.hasStatusAsVolume && evidence.state !== undefined;
      return { kind: kind.name, evidence, sizeKey: isStatusCode ? undefined : own?.meters[0] };
    });

    const observations: Observation[] = [];
    for (const sample of samples) {
      const described = describe(sample);
      if (!described) continue;
      const { kind, evidence, sizeKey } = described;
      const origin = sample.metadata.event_type === undefined ? sample.series.meter : "samples";
      const run = this.#evidenceRun(evidence, Number(sample.at), origin, sample.metadata);
      if (sizeKey) run.sizes = { ...run.sizes, [sizeKey]: [sample.volume, sample.series.unit] };
      observations.push({ kind, run, isNotice: false });
    }
    for (const { at, metadata } of notices) {
      const kind = kindOfEventType(metadata.event_type ?? "");
      if (!kind) continue;
      // Versioned notifications have other fields than legacy ones, and so are another origin.
      const origin = metadata.event_type?.startsWith("instance.") ? "versioned" : "legacy";
      const run = this.#evidenceRun(notificationEvidence(kind, metadata), at, origin, metadata);
      observations.push({ kind: kind.name, run, isNotice: true });
    }

    const byKind = [...groupBy(observations, ({ kind }) => kind)];
    return new Map(byKind.map(([kind, ofKind]) => [kind, combineNotifications(ofKind)]));
  }

  #evidenceRun(
    evidence: Evidence,
    at: Micros,
    origin: string,
    metadata: FlatMetadata,
  ): EvidenceRun {
    return {
      first: at,
      last: at,
      longestGap: 0,
      source: evidence.source,
      origins: evidence.origins,
      projectId: evidence.projectId,
      state: evidence.state,
      flavor: evidence.flavor,
      sizes: evidence.sizes,
      labels: evidence.labels,
      isCreation: evidence.isCreation,
      deletedAt: evidence.deletedAt,
      metadataChanges: [[at, origin, this.#digestOf(metadata)]],
    };
  }

  #digestOf(metadata: FlatMetadata): string {
    const known = this.#digests.get(metadata);
    if (known) return known;
    const { digest, document } = toKeptMetadata(metadata);
    this.#digests.set(metadata, digest);
    this.#documents.set(digest, document);
    return digest;
  }
}

function oncePerMetadata<Result>(describe: (sample: HistorySample) => Result) {
  const bySeries = new Map<object, Map<FlatMetadata, Result>>();
  return (sample: HistorySample): Result => {
    let results = bySeries.get(sample.series);
    if (!results) {
      results = new Map();
      bySeries.set(sample.series, results);
    }
    if (!results.has(sample.metadata)) results.set(sample.metadata, describe(sample));
    return results.get(sample.metadata) as Result;
  };
}

/**
 * A notification gives a notice and several samples, all with the same time. They become one run,
 * so that a sample whose definition picks little metadata is not mistaken for a poll.
 */
function combineNotifications(observations: readonly Observation[]): EvidenceRun[] {
  const times = new Set(
    observations.filter(({ run }) => run.source !== "poll").map(({ run }) => run.first),
  );
  const polls = observations.filter(({ run }) => !times.has(run.first)).map(({ run }) => run);
  if (times.size === 0) return polls;

  const rankOf = ({ run, isNotice }: Observation) =>
    Number(run.source !== "poll") + Number(isNotice);
  const simultaneous = observations.filter(({ run }) => times.has(run.first));
  const combined = [...groupBy(simultaneous, ({ run }) => run.first).values()].map((group) =>
    group.toSorted((a, b) => rankOf(a) - rankOf(b)).reduce(override),
  );
  return inTimeOrder([...polls, ...combined.map(({ run }) => run)]);
}

function override({ run: weaker }: Observation, stronger: Observation): Observation {
  const { run } = stronger;
  const isDeleted = weaker.state === DELETED && weaker.source !== "poll" && !run.isCreation;
  const changes = [...weaker.metadataChanges, ...run.metadataChanges];
  return {
    ...stronger,
    run: {
      ...run,
      projectId: run.projectId ?? weaker.projectId,
      state: isDeleted ? weaker.state : (run.state ?? weaker.state),
      flavor: run.flavor ?? weaker.flavor,
      sizes: { ...weaker.sizes, ...run.sizes },
      labels: updateLabels(weaker.labels, run.labels),
      metadataChanges: [...new Map(changes.map((change) => [change[1], change])).values()],
    },
  };
}
