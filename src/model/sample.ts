import { invalid, quote } from "./errors.ts";
import type { Instant } from "./instant.ts";
import { numberOf } from "./json.ts";
import { type FlatMetadata, isLongerThan, type Metadata } from "./metadata.ts";
import { parseDecimal } from "./text-values.ts";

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
  /** Seconds on a clock of the agent's that is never set. It makes rates exact; it is not stored. */
  monotonicTime?: number | undefined;
}

/** A measurement as the store gives it back. */
export interface StoredSample extends SeriesIdentity {
  id: string;
  timestamp: Instant;
  volume: number;
  metadata: FlatMetadata;
  recordedAt: Instant;
}

/** Two names must fit into one entry of a Postgres index, which holds about 2,700 bytes. */
export const MAX_NAME_BYTES = 1024;

/** Refuses a name or an id that is too long to be indexed. */
export function requireName<Name extends string | null>(name: Name, field: string): Name {
  if (name !== null && isLongerThan(name, MAX_NAME_BYTES)) {
    throw invalid(`${field} is longer than ${MAX_NAME_BYTES} bytes`);
  }
  return name;
}

/** A finite number, or text that spells one. */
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
