/** The ids of the series and metadata that a writer has used lately, by resource. */
import { LRUCache } from "lru-cache";
import { fnv1a } from "../../model/hash.ts";
import type { Instant } from "../../model/instant.ts";
import type { Sample, SeriesIdentity } from "../../model/sample.ts";

/** In decimal, as it is sent to Postgres with every sample. */
export type Id = string;

export interface MetadataRow {
  id: Id;
  usedUntil: Instant;
}

interface KnownSeries extends Omit<SeriesIdentity, "resourceId"> {
  postedByTenant: boolean;
  id: Id;
  /** Rules out most of a resource's series without a look at their texts. */
  meterHash: number;
}

interface KnownMetadata extends MetadataRow {
  json: string;
}

/** Both lists have the newest first. */
interface KnownResource {
  series: KnownSeries[];
  metadata: KnownMetadata[];
}

const CACHE_BYTES = 40_000_000;
const BYTES_OF_OVERHEAD = 200;
const MOST_SERIES_OF_A_RESOURCE = 200;
/** Each pollster adds keys of its own, so a resource has a few forms of metadata at a time. */
const MOST_METADATA_OF_A_RESOURCE = 8;

export class KnownIds {
  readonly #resources = new LRUCache<string, KnownResource>({
    maxSize: CACHE_BYTES,
    sizeCalculation: sizeOf,
  });

  /** The metadata counts as unknown also if its row has to be marked as used on a later day. */
  idsOf(sample: Sample): { seriesId: Id | undefined; metadataId: Id | undefined } {
    const resource = this.#resources.get(sample.resourceId);
    const meterHash = fnv1a(sample.meter);
    const series = resource?.series.find(
      (known) => known.meterHash === meterHash && isOf(sample, known),
    );
    const metadata = resource?.metadata.find(({ json }) => json === sample.metadata.json);
    const isCurrent = metadata && sample.timestamp < metadata.usedUntil;
    return { seriesId: series?.id, metadataId: isCurrent ? metadata.id : undefined };
  }

  learnSeries(sample: Sample, id: Id): void {
    if (this.idsOf(sample).seriesId === id) return;
    const { meter, type, unit, projectId, userId, source, postedByTenant } = sample;
    const known = this.#resource(sample);
    const series = [
      { meter, type, unit, projectId, userId, source, postedByTenant, id, meterHash: fnv1a(meter) },
      ...known.series,
    ];
    this.#resources.set(sample.resourceId, {
      ...known,
      series: series.slice(0, MOST_SERIES_OF_A_RESOURCE),
    });
  }

  learnMetadata(sample: Sample, row: MetadataRow): void {
    if (this.idsOf(sample).metadataId === row.id) return;
    const { json } = sample.metadata;
    const known = this.#resource(sample);
    const metadata = [
      { id: row.id, usedUntil: row.usedUntil, json },
      ...known.metadata.filter((other) => other.json !== json),
    ];
    this.#resources.set(sample.resourceId, {
      ...known,
      metadata: metadata.slice(0, MOST_METADATA_OF_A_RESOURCE),
    });
  }

  #resource({ resourceId }: Sample): KnownResource {
    return this.#resources.get(resourceId) ?? { series: [], metadata: [] };
  }
}

function isOf(sample: Sample, series: KnownSeries): boolean {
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

function sizeOf({ series, metadata }: KnownResource, resourceId: string): number {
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
  return characters + (texts.length + 1) * BYTES_OF_OVERHEAD;
}
