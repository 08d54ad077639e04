import { invalid, quote } from "./errors.ts";
import type { Instant } from "./instant.ts";
import { isLongerThan, type Metadata, type ShownMetadata } from "./metadata.ts";
import { parseDecimal } from "./spellings.ts";

export const METER_TYPES = ["gauge", "delta", "cumulative"] as const;
export type MeterType = (typeof METER_TYPES)[number];

/** What is measured, and for whom. Samples that agree in all of this form one series. */
export interface SeriesIdentity {
  meter: string;
  type: MeterType;
  unit: string;
  resourceId: string;
  projectId: string | null;
  userId: string | null;
  source: string;
}

/** A measurement on its way to the store. */
export interface Sample extends SeriesIdentity {
  id: string;
  /** The id is a UUID that was made just now, so the sample cannot be a duplicate. */
  hasNewId: boolean;
  timestamp: Instant;
  volume: number;
  metadata: Metadata;
  /** A non-admin posted it, so it proves nothing about what the tenant used. */
  postedByTenant: boolean;
}

/** A measurement as the store gives it back. */
export interface StoredSample extends SeriesIdentity {
  id: string;
  timestamp: Instant;
  volume: number;
  metadata: ShownMetadata;
  recordedAt: Instant;
}

/** Two names must fit into one entry of a Postgres index, which holds about 2,700 bytes. */
const LONGEST_NAME_BYTES = 1024;

/** Refuses a name or an id that is too long to be indexed. */
export function requireName<Name extends string | null>(name: Name, field: string): Name {
  if (name !== null && isLongerThan(name, LONGEST_NAME_BYTES)) {
    throw invalid(`${field} is longer than ${LONGEST_NAME_BYTES} bytes`);
  }
  return name;
}

/** A finite number, or text that spells one. */
export function requireVolume(value: unknown, field: string): number {
  if (typeof value === "number" && Number.isFinite(value)) return value;
  const isSpelt = typeof value === "string" || typeof value === "bigint";
  const volume = isSpelt ? parseDecimal(String(value)) : undefined;
  if (volume !== undefined) return volume;
  throw invalid(`${field} must be a finite number, not ${quote(value)}`);
}
