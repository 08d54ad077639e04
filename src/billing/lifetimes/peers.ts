/**
 * Finds lost deletions. A resource's peers are the others of its kind in the same state and region,
 * and for an instance on the same host. If they go on having heartbeats while it has none, it is
 * gone. Each region has its own agents and audits, so one region says nothing about another.
 */
import { hash } from "node:crypto";
import { type Labels, updateLabels } from "../metadata.ts";
import { type EvidenceRun, isHeartbeat, previousHeartbeatOf } from "../records/evidence-runs.ts";
import type { Micros } from "../time.ts";
import type { ResourceKind } from "./kinds.ts";

/** Nova's API, which some agents ask, has other names for these states than its notifications. */
const STATE_SYNONYMS = new Map([
  ["shutoff", "stopped"],
  ["verify_resize", "resized"],
  ["rescue", "rescued"],
]);

export function peerGroupOf(kind: ResourceKind, state = "", labels: Labels = {}): string {
  const { region = "", host = "" } = labels;
  const group = [kind.name, STATE_SYNONYMS.get(state) ?? state, region, host];
  return hash("sha256", JSON.stringify(group), "base64url").slice(0, 22);
}

export interface LastHeartbeats {
  last: Micros;
  previousHeartbeat: Micros | undefined;
}

/** Returns the resource's last two heartbeats in each peer group that it has been in. */
export function lastHeartbeatsOf(
  kind: ResourceKind,
  runs: readonly EvidenceRun[],
): Map<string, LastHeartbeats> {
  const byGroup = new Map<string, LastHeartbeats>();
  let labels: Labels = {};
  for (const run of runs) {
    labels = updateLabels(labels, run.labels);
    if (!isHeartbeat(run)) continue;
    const group = peerGroupOf(kind, run.state, labels);
    const earlier = byGroup.get(group);
    const previousHeartbeat = earlier ? previousHeartbeatOf(earlier, run) : run.previousHeartbeat;
    byGroup.set(group, { last: run.last, previousHeartbeat });
  }
  return byGroup;
}
