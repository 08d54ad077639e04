/**
 * Decides what a sample or a notification says about a resource's lifetime.
 *
 * A `cpu` sample whose metadata has `flavor.name: m1.small` and `status: active` is a poll that saw
 * an active m1.small. `compute.instance.delete.end` is a notification that the instance is deleted.
 */
import { parseInstant } from "../../model/instant.ts";
import type { FlatMetadata } from "../../model/metadata.ts";
import type { MeterType } from "../../model/sample.ts";
import { parseDecimal } from "../../model/text-values.ts";
import { firstValue, type Labels, labelsOf, stateOf } from "../metadata.ts";
import { HOUR_MICROS, type Micros } from "../time.ts";
import {
  DEVICE_METERS,
  findQuantity,
  INSTANCE,
  INSTANCE_KIND,
  type ResourceKind,
} from "./kinds.ts";

/** Polls and audits are heartbeats: they come at regular intervals for as long as a resource lives. */
export type Source = "notification" | "audit" | "poll";

export type Size = [volume: number, unit: string];

export interface Evidence {
  source: Source;
  /** The event types, or for polls the meters, that the evidence comes from. */
  origins: readonly string[];
  projectId?: string | undefined;
  state?: string | undefined;
  flavor?: string | undefined;
  /** Each size is under the key of its quantity. */
  sizes: Readonly<Record<string, Size>>;
  labels: Labels;
  /** Only a creation or a restoration brings a deleted resource back. */
  isCreation?: boolean | undefined;
  /** An audit lists an instance that was deleted during its period, and says when. */
  deletedAt?: Micros | undefined;
}

export const DELETED = "deleted";
export const BUILDING = "building";

export const FLAVOR_PATHS = ["flavor.name", "instance_type", "flavor_name"];
const OWNER_PATHS = ["tenant_id", "project_id", "owner"];

export interface SampleSubject {
  meter: string;
  type: MeterType;
  resourceId: string;
}

/** Returns the kind of resource that a sample is evidence of, if any. */
export function kindOfSample(
  { meter, type, resourceId }: SampleSubject,
  metadata: FlatMetadata,
): ResourceKind | undefined {
  const ownKind = type === "gauge" ? findQuantity(meter)?.kind : undefined;
  const needsFlavor = !ownKind || (ownKind === INSTANCE_KIND && meter !== INSTANCE);
  if (needsFlavor) {
    const isAboutInstance = (metadata.instance_id ?? resourceId) === resourceId;
    const hasFlavor = firstValue(metadata, FLAVOR_PATHS) !== undefined;
    if (!hasFlavor || !isAboutInstance || DEVICE_METERS.test(meter)) return undefined;
  }
  const kind = ownKind ?? INSTANCE_KIND;
  const eventType = metadata.event_type;
  return eventType === undefined || kind.eventTypes.test(eventType) ? kind : undefined;
}

/** @param metadata the payload's fields, with `event_type` */
export function notificationEvidence(kind: ResourceKind, metadata: FlatMetadata): Evidence {
  const eventType = metadata.event_type ?? "";
  const action = kind.eventTypes.exec(eventType)?.[1] ?? "";
  const isAudit = action === "exists" && isPeriodicAudit(metadata);
  const state = action === "delete.end" || action === "delete" ? DELETED : stateOf(metadata);
  const deletedAt = isAudit && state === DELETED ? timeAt(metadata, "deleted_at") : undefined;
  return {
    source: isAudit ? "audit" : "notification",
    origins: [eventType],
    projectId: firstValue(metadata, OWNER_PATHS),
    state,
    flavor: firstValue(metadata, FLAVOR_PATHS),
    sizes: sizesIn(kind, metadata),
    labels: labelsOf(metadata, hostOf(kind, metadata)),
    isCreation: /^(?:create|restore|manage_existing)\./.test(action) || undefined,
    deletedAt,
  };
}

/** The result lacks the sample's own volume, so it is the same for all samples with this metadata. */
export function sampleEvidence(
  kind: ResourceKind,
  { meter, projectId }: { meter: string; projectId: string | null },
  metadata: FlatMetadata,
): Evidence {
  if (metadata.event_type !== undefined) {
    const evidence = notificationEvidence(kind, metadata);
    // A network sample has the project of whoever made the request, which may be an admin.
    const owner = kind.hasStatusAsVolume ? evidence.projectId : undefined;
    return { ...evidence, projectId: owner ?? projectId ?? undefined };
  }
  const isPicked = kind === INSTANCE_KIND && hasPickedMetadata(metadata);
  return {
    source: isPicked ? "notification" : "poll",
    origins: [meter],
    projectId: projectId ?? undefined,
    state: isPicked ? impliedState(metadata) : stateOf(metadata),
    flavor: firstValue(metadata, meter === INSTANCE ? [...FLAVOR_PATHS, "flavor"] : FLAVOR_PATHS),
    sizes: kind === INSTANCE_KIND ? sizesIn(kind, metadata) : {},
    labels: labelsOf(metadata, hostOf(kind, metadata)),
  };
}

/** Nova also sends `exists` at a resize or rebuild. Only a periodic one ends on a full hour. */
function isPeriodicAudit(metadata: FlatMetadata): boolean {
  const periodEnd = timeAt(metadata, "audit_period_ending");
  return periodEnd === undefined || periodEnd % HOUR_MICROS === 0;
}

/** Ceilometer's `meters.yaml` picks a few fields of Nova's payload, without event type or state. */
function hasPickedMetadata(metadata: FlatMetadata): boolean {
  return Boolean(metadata.flavor_name && metadata.created_at) && stateOf(metadata) === undefined;
}

function impliedState(metadata: FlatMetadata): string | undefined {
  if (metadata.deleted_at) return DELETED;
  return metadata.launched_at ? undefined : BUILDING;
}

function sizesIn(kind: ResourceKind, metadata: FlatMetadata): Record<string, Size> {
  const sizes: Record<string, Size> = {};
  for (const { meters, unit, paths = [] } of kind.sizes) {
    const volume = parseDecimal(firstValue(metadata, paths) ?? "");
    if (volume !== undefined && volume >= 0) sizes[meters[0]] = [volume, unit];
  }
  return sizes;
}

/** In a notification's sample, `host` is the publisher, such as `compute.node-1`. */
function hostOf(kind: ResourceKind, metadata: FlatMetadata): string | undefined {
  if (kind !== INSTANCE_KIND) return undefined;
  return metadata.instance_host ?? metadata.host?.replace(/^(?:nova-)?compute[.:]/, "");
}

function timeAt(metadata: FlatMetadata, path: string): Micros | undefined {
  const instant = parseInstant(metadata[path] ?? "");
  return instant === undefined ? undefined : Number(instant);
}
