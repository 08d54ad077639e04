/** Caches the ids of the series and metadata that a writer has used recently, by resource. */
import { LRUCache } from "lru-cache";
import { fnv1a } from "../../model/hash.ts";
import type { Instant } from "../../model/instant.ts";
import type { Sample, SeriesIdentity } from "../../model/sample.ts";

/** A row id as decimal text, the form in which it is sent to Postgres with every sample. */
export type Id = string;

export interface MetadataRow {
  id: Id;
  usedUntil: Instant;
}

interface CachedSeries extends Omit<SeriesIdentity, "resourceId"> {
  postedByTenant: boolean;
  id: Id;
  /** The hash rules out most of a resource's series without comparing strings. */
  meterHash: number;
}

interface CachedMetadata extends MetadataRow {
  json: string;
}

/** Both lists are ordered newest first. */
interface CachedResource {
  series: CachedSeries[];
  metadata: CachedMetadata[];
}

const MAX_CACHE_BYTES = 40_000_000;
const ENTRY_OVERHEAD_BYTES = 200;
const MAX_SERIES_PER_RESOURCE = 200;
/** Each pollster adds its own keys, so a resource has a few metadata variants at a time. */
const MAX_METADATA_PER_RESOURCE = 8;

export class IdCache {
  readonly #resources = new LRUCache<string, CachedResource>({
    maxSize: MAX_CACHE_BYTES,
    sizeCalculation: sizeOf,
  });

  /**
   * The metadata id is also undefined if the row's `used_until` must be extended for the sample.
   */
  idsOf(sample: Sample): { seriesId: Id | undefined; metadataId: Id | undefined } {
    const resource = this.#resources.get(sample.resourceId);
    const meterHash = fnv1a(sample.meter);
    const series = resource?.series.find(
      (cached) => cached.meterHash === meterHash && belongsTo(sample, cached),
    );
    const metadata = resource?.metadata.find(({ json }) => json === sample.metadata.json);
    const isCurrent = metadata && sample.timestamp < metadata.usedUntil;
    return { seriesId: series?.id, metadataId: isCurrent ? metadata.id : undefined };
  }

  addSeries(sample: Sample, id: Id): void {
    if (this.idsOf(sample).seriesId === id) return;
    const { meter, type, unit, projectId, userId, source, postedByTenant } = sample;
    const cached = this.#resource(sample);
    const series = [
      { meter, type, unit, projectId, userId, source, postedByTenant, id, meterHash: fnv1a(meter) },
      ...cached.series,
    ];
    this.#resources.set(sample.resourceId, {
      ...cached,
      series: series.slice(0, MAX_SERIES_PER_RESOURCE),
    });
  }

  addMetadata(sample: Sample, row: MetadataRow): void {
    if (this.idsOf(sample).metadataId === row.id) return;
    const { json } = sample.metadata;
    const cached = this.#resource(sample);
    const metadata = [
      { id: row.id, usedUntil: row.usedUntil, json },
      ...cached.metadata.filter((other) => other.json !== json),
    ];
    this.#resources.set(sample.resourceId, {
      ...cached,
      metadata: metadata.slice(0, MAX_METADATA_PER_RESOURCE),
    });
  }

  #resource({ resourceId }: Sample): CachedResource {
    return this.#resources.get(resourceId) ?? { series: [], metadata: [] };
  }
}

function belongsTo(sample: Sample, series: CachedSeries): boolean {
  return (
    sample.meter === series.meter &&
    sample.type === series.type &&
    sample.unit === series.unit &&
    sample.projectId === series.projectId &&
    sample.userId === series.userId &&
    sample.source === series.source &&
    sample.postedByTenant === series.postedByTenant
  );
}

function sizeOf({ series, metadata }: CachedResource, resourceId: string): number {
  const texts = [
    ...series.map(({ meter, unit, projectId, userId, source }) => [
      meter,
      unit,
      projectId,
      userId,
      source,
    ]),
    ...metadata.map(({ json }) => [json]),
  ];
  const characters = texts
    .flat()
    .reduce((sum, text) => sum + (text?.length ?? 0), resourceId.length);
  return characters + (texts.length + 1) * ENTRY_OVERHEAD_BYTES;
}
