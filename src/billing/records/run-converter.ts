/** Turns each sample and notice into a run of its own. */
import type { HistorySample } from "../../metering/index.ts";
import { groupBy } from "../../model/group-by.ts";
import type { FlatMetadata } from "../../model/metadata.ts";
import {
  type Evidence,
  FLAVOR_PATHS,
  kindOfSample,
  notificationEvidence,
  sampleEvidence,
} from "../lifetimes/evidence.ts";
import { findQuantity, INSTANCE } from "../lifetimes/kinds.ts";
import { kindOfEventType } from "../lifetimes/notices.ts";
import { firstValue, labelsOf, stateOf, toKeptMetadata } from "../metadata.ts";
import type { Micros } from "../time.ts";
import type { EvidenceRun } from "./evidence-runs.ts";
import type { MeterRun } from "./meter-runs.ts";
import type { Documents, StoredNotice } from "./notice-store.ts";
import { combineNotifications, type Observation } from "./observations.ts";
import type { AnyRun, Stream } from "./timelines.ts";

/** Most samples share their metadata with many others, so what follows from it is worked out once. */
export class RunConverter {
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
    const { digest, json } = toKeptMetadata(metadata);
    this.#digests.set(metadata, digest);
    if (!this.#documents.has(digest)) this.#documents.set(digest, JSON.parse(json));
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
