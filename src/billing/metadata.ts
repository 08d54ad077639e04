/** What billing reads from flat metadata, in which null and empty values are left out. */
import { hash } from "node:crypto";
import { isJsonObject, type JsonObject, quoteJson } from "../model/json.ts";
import type { FlatMetadata } from "../model/metadata.ts";
import { pythonText } from "../wire/python-text.ts";

/** A label stays as it is until a later sample has another value for it. */
export interface Labels {
  region?: string | undefined;
  zone?: string | undefined;
  name?: string | undefined;
  host?: string | undefined;
}

export const DEFAULT_LOCATION = "default";

export function firstValue(metadata: FlatMetadata, paths: readonly string[]): string | undefined {
  for (const path of paths) if (metadata[path]) return metadata[path];
  return undefined;
}

export function labelsOf(metadata: FlatMetadata, host?: string): Labels {
  return {
    region: firstValue(metadata, ["region", "region_name"]),
    zone: firstValue(metadata, ["availability_zone", "OS-EXT-AZ:availability_zone"]),
    name: firstValue(metadata, ["display_name", "name", "floating_ip_address"]),
    host,
  };
}

export function updateLabels(earlier: Labels, later: Labels): Labels {
  if (earlier === later) return later;
  return {
    region: later.region ?? earlier.region,
    zone: later.zone ?? earlier.zone,
    name: later.name ?? earlier.name,
    host: later.host ?? earlier.host,
  };
}

export function locationOf({ region, zone }: Labels): string {
  return region ?? zone ?? DEFAULT_LOCATION;
}

/** Returns the state in lower case. */
export function stateOf(metadata: FlatMetadata): string | undefined {
  return firstValue(metadata, ["status", "state", "provisioning_status"])?.toLowerCase();
}

/** Flattens a document as the sample store does, but leaves out lists and empty values. */
export function flatten(document: JsonObject, prefix = "", flat: FlatMetadata = {}): FlatMetadata {
  for (const key in document) {
    const value = document[key] ?? null;
    if (isJsonObject(value)) flatten(value, `${prefix}${key}.`, flat);
    else if (value !== null && value !== "" && !Array.isArray(value)) {
      flat[prefix + key] = pythonText(value);
    }
  }
  return flat;
}

/** These fields describe a message and not its resource. Keeping them would store every message. */
const PER_MESSAGE_FIELDS = new Set([
  "event_type",
  "audit_period_beginning",
  "audit_period_ending",
  "bandwidth",
  "message",
  "progress",
  "state_description",
  "task_state",
  "old_state",
  "old_task_state",
  "new_task_state",
  "request_id",
  "updated_at",
  "timestamp",
  "revision_number",
]);

export function isPerMessagePath(path: string): boolean {
  const dot = path.indexOf(".");
  return PER_MESSAGE_FIELDS.has(dot === -1 ? path : path.slice(0, dot));
}

/** The metadata that usage records keep, so that prices can match on it after samples expire. */
export interface KeptMetadata {
  digest: string;
  json: string;
}

/** This many characters of base64 are 132 bits. */
const DIGEST_LENGTH = 22;

export function toKeptMetadata(metadata: FlatMetadata): KeptMetadata {
  const members = Object.keys(metadata)
    .filter((path) => !isPerMessagePath(path))
    .sort()
    .map((path) => `${quoteJson(path)}:${quoteJson(metadata[path] ?? "")}`);
  const json = `{${members.join(",")}}`;
  return { digest: hash("sha256", json, "base64url").slice(0, DIGEST_LENGTH), json };
}
