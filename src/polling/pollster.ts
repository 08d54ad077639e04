/** Defines the interface that every pollster implements, and the context that it receives. */
import type { Settings } from "../config/options.ts";
import type { Instant } from "../model/instant.ts";
import type { JsonObject, JsonValue } from "../model/json.ts";
import type { MeterType } from "../model/sample.ts";
import type { KeystoneSession } from "../openstack/keystone/session.ts";

export type Namespace = "compute" | "central" | "ipmi";

/** A reading is a sample that has not yet been validated or given an id. */
export interface Reading {
  meter: string;
  type: MeterType;
  unit: string;
  volume: JsonValue;
  resourceId: JsonValue;
  projectId?: JsonValue;
  userId?: JsonValue;
  metadata: JsonObject;
  timestamp?: Instant | undefined;
  source?: string;
}

/** This placeholder is the resource of a pollster that needs no address, such as libvirt's. */
export const LOCAL_RESOURCE = "local";

export interface Pollster {
  /** The `meters` patterns of a source are matched against this name. */
  name: string;
  namespaces: readonly Namespace[];
  /** This discovery is used if the source provides no resource that the pollster accepts. */
  discovery?: string;
  /** Every agent runs its local pollsters. Other work is divided among the agents. */
  isLocal?: boolean;
  accepts(resource: string): boolean;
  /** Emits each reading as soon as it is known, so that a later failure does not lose it. */
  poll(resource: string, cycle: Cycle, emit: (reading: Reading) => void): Promise<void>;
}

export interface Cycle {
  settings: Settings;
  /** The session is undefined if `[service_credentials]` is not configured. */
  keystone: KeystoneSession | undefined;
  /** This is `[DEFAULT] host`, or else the machine's hostname. */
  host: string;
  signal: AbortSignal;
  warn(message: string): void;
  /** Runs `work` once per key and cycle. All pollsters that use the key share the result. */
  memoize<Result>(key: string, work: () => Promise<Result>): Promise<Result>;
}

export function requireKeystone({ keystone }: Cycle): KeystoneSession {
  if (keystone) return keystone;
  throw new Error("[service_credentials] auth_url is not set");
}

/**
 * Removes the user info and the query string, which may hold passwords, from a resource URL, so
 * that it can be logged or stored.
 */
export function withoutCredentials(resource: string): string {
  return resource.replace(/\/\/.*@/s, "//").replace(/\?.*/s, "");
}

/** Returns the fields that are common to all pollsters of the local machine. */
export function localPollsterFields(namespace: Namespace) {
  return {
    namespaces: [namespace],
    discovery: "local_node",
    isLocal: true,
    accepts: (resource: string) => resource === LOCAL_RESOURCE,
  };
}
