import { invalid, quote } from "./errors.ts";
import type { Instant } from "./instant.ts";
import { numberOf } from "./json.ts";
import { type FlatMetadata, isLongerThan, type Metadata } from "./metadata.ts";
import { parseDecimal } from "./text-values.ts";

export const METER_TYPES = ["gauge", "delta", "cumulative"] as const;
export type MeterType = (typeof METER_TYPES)[number];

/** What is measured, and for whom. Samples that share all these fields form one series. */
export interface SeriesIdentity {
  meter: string;
  type: MeterType;
  unit: string;
  resourceId: string;
  projectId: string | null;
  userId: string | null;
  source: string;
}

/** A measurement that has not been stored yet. */
export interface Sample extends SeriesIdentity {
  id: string;
  /** The id is a newly generated UUID, so the sample cannot be a duplicate. */
  hasNewId: boolean;
  timestamp: Instant;
  volume: number;
  metadata: Metadata;
  /** A non-admin posted the sample, so it cannot be trusted as a record of the tenant's usage. */
  postedByTenant: boolean;
  /** Seconds on the agent's monotonic clock, which makes rates exact. The value is not stored. */
  monotonicTime?: number | undefined;
}

/** A measurement as it is read from the database. */
export interface StoredSample extends SeriesIdentity {
  id: string;
  timestamp: Instant;
  volume: number;
  metadata: FlatMetadata;
  recordedAt: Instant;
}

/** Two names must fit into one entry of a Postgres index, which holds about 2,700 bytes. */
export const MAX_NAME_BYTES = 1024;

/** Rejects a name or an id that is too long to be indexed. */
export function requireName<Name extends string | null>(name: Name, field: string): Name {
  if (name !== null && isLongerThan(name, MAX_NAME_BYTES)) {
    throw invalid(`${field} is longer than ${MAX_NAME_BYTES} bytes`);
  }
  return name;
}

/** Accepts a finite number, or a string that contains one. */
function volumeOf(value: unknown): number | undefined {
  const number = typeof value === "string" ? parseDecimal(value) : numberOf(value);
  return Number.isFinite(number) ? number : undefined;
}

export function requireVolume(value: unknown, field: string): number {
  const volume = volumeOf(value);
  if (volume !== undefined) return volume;
  throw invalid(`${field} must be a finite number, not ${quote(value)}`);
}

export function requireMeterType(value: unknown, field: string): MeterType {
  const type = METER_TYPES.find((known) => known === value);
  if (type) return type;
  throw invalid(`${field} must be one of ${METER_TYPES.join(", ")}, not ${quote(value)}`);
}
