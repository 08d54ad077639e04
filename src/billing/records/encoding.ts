/**
 * The stored form of runs: a JSON list in which each run has only the fields that differ from the
 * run before it, with null for a field that has become undefined. A bill reads thousands of lists,
 * and this makes them less than half as long. Released databases hold this form.
 */
import type { Decimal } from "../rating/exact.ts";
import type { EvidenceRun } from "./evidence-runs.ts";
import type { MeterRun } from "./meter-runs.ts";
import type { AnyRun } from "./timelines.ts";

export type StoredRun = Record<string, unknown>;

export function encodeRuns(runs: readonly AnyRun[]): StoredRun[] {
  let previous: StoredRun = {};
  return runs.map((run) => {
    const fields = run as unknown as StoredRun;
    const changes: StoredRun = {};
    for (const key of "source" in run ? EVIDENCE_FIELDS : METER_FIELDS) {
      if (fields[key] === previous[key]) continue;
      const value = toStored(key, fields[key]);
      const isSame =
        typeof value === "object" &&
        JSON.stringify(value) === JSON.stringify(toStored(key, previous[key]));
      if (!isSame) changes[key] = value;
    }
    previous = fields;
    return changes;
  });
}

function toStored(key: string, value: unknown): unknown {
  if (key !== "sum" || !value) return value ?? null;
  const { digits, exponent } = value as Decimal;
  return [String(digits), exponent];
}

/** Decoded runs start with every field, because V8 is slower on objects that differ in shape. */
const BLANK_EVIDENCE_RUN: Record<keyof EvidenceRun, undefined> = {
  first: undefined,
  last: undefined,
  longestGap: undefined,
  source: undefined,
  origins: undefined,
  projectId: undefined,
  state: undefined,
  flavor: undefined,
  sizes: undefined,
  labels: undefined,
  isCreation: undefined,
  deletedAt: undefined,
  metadataChanges: undefined,
  previousHeartbeat: undefined,
};

const BLANK_METER_RUN: Record<keyof MeterRun, undefined> = {
  first: undefined,
  last: undefined,
  longestGap: undefined,
  unit: undefined,
  state: undefined,
  flavor: undefined,
  labels: undefined,
  metadata: undefined,
  firstVolume: undefined,
  lastVolume: undefined,
  secondVolume: undefined,
  sum: undefined,
};

const EVIDENCE_FIELDS = Object.keys(BLANK_EVIDENCE_RUN);
const METER_FIELDS = Object.keys(BLANK_METER_RUN);

export function decodeRuns(stored: readonly StoredRun[]): AnyRun[] {
  let previous: StoredRun = stored[0]?.source ? BLANK_EVIDENCE_RUN : BLANK_METER_RUN;
  return stored.map((changes) => {
    const run = { ...previous };
    for (const key in changes) run[key] = changes[key] ?? undefined;
    if (Array.isArray(changes.sum)) {
      const [digits, exponent] = changes.sum;
      run.sum = { digits: BigInt(digits), exponent };
    }
    previous = run;
    return run as unknown as AnyRun;
  });
}
