/**
 * Caches the ids of series and metadata rows by digest, so that no text needs to be kept.
 *
 * Hashing each sample's fields would be slow. A key is therefore the XOR of two digests that many
 * samples of a write share: one of the resource, and one of either the meter or the metadata.
 */
import { hash, randomUUID } from "node:crypto";
import { DAY } from "../../model/instant.ts";
import type { Metadata } from "../../model/metadata.ts";
import type { Sample } from "../../model/sample.ts";
import { type Digest, DigestMap } from "./digest-map.ts";

/** A row id, as decimal text from Postgres or as a number from the cache. */
export type Id = string | number;

export interface CacheKeys {
  series: Digest;
  /** This key includes the sample's day, because a metadata row's `used_until` must cover it. */
  metadata: Digest;
}

/** These hold 1.5 million series, in 50 MB, and half as many metadata rows. */
const MAX_SERIES_SLOTS = 2 ** 21;
const MAX_METADATA_SLOTS = 2 ** 20;

/** With a secret salt, a client cannot choose names whose keys collide. */
const SALT = randomUUID();

export class IdCache {
  readonly #series = new DigestMap(MAX_SERIES_SLOTS);
  readonly #metadata = new DigestMap(MAX_METADATA_SLOTS);
  readonly #metadataDigests = new WeakMap<Metadata, Digest>();

  /** Returns a function that gives the keys of the samples of one write. */
  keyMaker(): (sample: Sample) => CacheKeys {
    const resourceDigestOf = reusingDigests(RESOURCE);
    const meterDigestOf = reusingDigests(METER);
    return (sample) => {
      const resource = resourceDigestOf(sample);
      // Division rounds towards zero, which would join the two days around 1970.
      const day = Number(sample.timestamp / DAY) - (sample.timestamp < 0n ? 1 : 0);
      return {
        series: combine(resource, meterDigestOf(sample), 0),
        metadata: combine(resource, this.#digestOfMetadata(sample.metadata), day),
      };
    };
  }

  get(table: keyof CacheKeys, keys: CacheKeys): Id | undefined {
    return this.#tableOf(table).get(keys[table]);
  }

  set(table: keyof CacheKeys, keys: CacheKeys, id: Id): void {
    if (Number.isSafeInteger(Number(id))) this.#tableOf(table).set(keys[table], Number(id));
  }

  #tableOf(table: keyof CacheKeys): DigestMap {
    return table === "series" ? this.#series : this.#metadata;
  }

  #digestOfMetadata(metadata: Metadata): Digest {
    let digest = this.#metadataDigests.get(metadata);
    if (!digest) {
      digest = digestOf(metadata.json);
      this.#metadataDigests.set(metadata, digest);
    }
    return digest;
  }
}

/** One half of a series' identity. */
interface Half {
  nameOf(sample: Sample): string;
  /** Compares the other fields of two samples with the same name. */
  isSame(a: Sample, b: Sample): boolean;
  fieldsOf(sample: Sample): unknown[];
}

const RESOURCE: Half = {
  nameOf: ({ resourceId }) => resourceId,
  isSame: (a, b) => a.projectId === b.projectId && a.userId === b.userId,
  fieldsOf: ({ resourceId, projectId, userId }) => [resourceId, projectId, userId],
};

const METER: Half = {
  nameOf: ({ meter }) => meter,
  isSame: (a, b) =>
    a.type === b.type &&
    a.unit === b.unit &&
    a.source === b.source &&
    a.postedByTenant === b.postedByTenant,
  fieldsOf: ({ meter, type, unit, source, postedByTenant }) => [
    meter,
    type,
    unit,
    source,
    postedByTenant,
  ],
};

function reusingDigests({ nameOf, isSame, fieldsOf }: Half): (sample: Sample) => Digest {
  const latest = new Map<string, { sample: Sample; digest: Digest }>();
  return (sample) => {
    const known = latest.get(nameOf(sample));
    if (known && isSame(known.sample, sample)) return known.digest;
    const digest = digestOf(JSON.stringify(fieldsOf(sample)));
    latest.set(nameOf(sample), { sample, digest });
    return digest;
  };
}

function digestOf(text: string): Digest {
  // A string is much cheaper to allocate than a buffer.
  const bytes = hash("sha256", SALT + text, "binary");
  const word = (at: number) =>
    bytes.charCodeAt(at) |
    (bytes.charCodeAt(at + 1) << 8) |
    (bytes.charCodeAt(at + 2) << 16) |
    (bytes.charCodeAt(at + 3) << 24);
  return [word(0), word(4), word(8), word(12)];
}

function combine(a: Digest, b: Digest, day: number): Digest {
  // The first word chooses the slot, and the factor spreads consecutive days over the table.
  return [a[0] ^ b[0] ^ Math.imul(day, 0x9e3779b1), a[1] ^ b[1], a[2] ^ b[2], a[3] ^ b[3]];
}
