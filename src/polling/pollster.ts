/** What every pollster is, and what it is given. */
import type { Settings } from "../config/options.ts";
import type { Instant } from "../model/instant.ts";
import type { JsonObject, JsonValue } from "../model/json.ts";
import type { MeterType } from "../model/sample.ts";
import type { KeystoneSession } from "../openstack/keystone/session.ts";

export type Namespace = "compute" | "central" | "ipmi";

/** A sample, before it is checked and given its id and time. */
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

/** The resource of a pollster that knows by itself what to ask. */
export const LOCAL_RESOURCE = "local";

export interface Pollster {
  /** What the `meters` of a source are matched against. */
  name: string;
  namespaces: readonly Namespace[];
  /** Used if its source gives it no resource that it accepts. */
  discovery?: string;
  /** Every agent polls its own machine. Other resources are shared out. */
  isLocal?: boolean;
  accepts(resource: string): boolean;
  /** Hands over each reading at once, so that a later failure loses none. */
  poll(resource: string, cycle: Cycle, emit: (reading: Reading) => void): Promise<void>;
}

export interface Cycle {
  settings: Settings;
  /** Undefined without `[service_credentials]`. */
  keystone: KeystoneSession | undefined;
  /** This machine's name. */
  host: string;
  signal: AbortSignal;
  warn(message: string): void;
  /** Does the work once in a cycle, however many pollsters ask. */
  memoize<Result>(key: string, work: () => Promise<Result>): Promise<Result>;
}

export function requireKeystone({ keystone }: Cycle): KeystoneSession {
  if (keystone) return keystone;
  throw new Error("[service_credentials] auth_url is not set");
}

/** A resource as it may stand in a log or in metadata: without passwords. */
export function withoutCredentials(resource: string): string {
  return resource.replace(/\/\/.*@/s, "//").replace(/\?.*/s, "");
}

/** The parts that pollsters of this machine share. */
export function localPollsterFields(namespace: Namespace) {
  return {
    namespaces: [namespace],
    discovery: "local_node",
    isLocal: true,
    accepts: (resource: string) => resource === LOCAL_RESOURCE,
  };
}
