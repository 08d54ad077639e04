/** The types and units of common meters, so that prices can be checked before any sample arrives. */
import { findQuantity } from "../lifetimes/kinds.ts";
import type { MeterKind } from "../rating/measures.ts";

const KNOWN_METERS: [RegExp, MeterKind][] = [
  [/^cpu$/, { type: "cumulative", unit: "ns" }],
  [/^network\.(?:incoming|outgoing)\.bytes$/, { type: "cumulative", unit: "B" }],
  [/^network\.(?:incoming|outgoing)\.packets$/, { type: "cumulative", unit: "packet" }],
  [/^disk\.(?:device\.)?(?:read|write)\.bytes$/, { type: "cumulative", unit: "B" }],
  [/^disk\.(?:device\.)?(?:read|write)\.requests$/, { type: "cumulative", unit: "request" }],
  [/^(?:bandwidth|image\.(?:download|serve))$/, { type: "delta", unit: "B" }],
  [/^storage\.objects\.(?:incoming|outgoing)\.bytes$/, { type: "delta", unit: "B" }],
  [/^storage\.api\.request$/, { type: "delta", unit: "request" }],
  [/^storage\.objects\.size$/, { type: "gauge", unit: "B" }],
  [/^memory\.usage$/, { type: "gauge", unit: "MB" }],
];

export function knownKindOf(meter: string): MeterKind | undefined {
  const quantity = findQuantity(meter)?.quantity;
  if (quantity) return { type: "gauge", unit: quantity.unit };
  return KNOWN_METERS.find(([pattern]) => pattern.test(meter))?.[1];
}
