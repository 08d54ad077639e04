/** Runs of evidence about a resource's lifetime. */
import type { Evidence } from "../lifetimes/evidence.ts";
import { type Labels, updateLabels } from "../metadata.ts";
import { type Micros, SECOND_MICROS } from "../time.ts";
import { extendTimes, MAX_MERGED_GAP, type Run } from "./runs.ts";

/** From this time on, the samples of one meter (or the notifications) had this metadata. */
export type MetadataChange = [at: Micros, origin: string, digest: string];

/** A run with both polls and audits has the source `audit`. */
export interface EvidenceRun extends Run, Evidence {
  /** The time of the heartbeat before the one at `last`, if the run has two. */
  previousHeartbeat?: Micros | undefined;
  metadataChanges: readonly MetadataChange[];
}

/** The meters of one poll are stamped a little apart, but they are one heartbeat. */
const MIN_HEARTBEAT_SPACING = 30 * SECOND_MICROS;

type Heartbeats = Pick<EvidenceRun, "last" | "previousHeartbeat">;

/** Returns the time of the second-latest heartbeat, once `next` has followed `earlier`. */
export function previousHeartbeatOf(earlier: Heartbeats, next: EvidenceRun): Micros | undefined {
  const isSeparate = next.first - earlier.last >= MIN_HEARTBEAT_SPACING;
  return next.previousHeartbeat ?? (isSeparate ? earlier.last : earlier.previousHeartbeat);
}

export function isHeartbeat({ source }: Evidence): boolean {
  return source !== "notification";
}

type Claims = Pick<Evidence, "state" | "flavor" | "projectId" | "sizes">;

/** Two pieces of evidence agree if neither contradicts the other. One may know more sizes. */
export function agree(a: Claims, b: Claims): boolean {
  if (a.state !== b.state || a.flavor !== b.flavor || a.projectId !== b.projectId) return false;
  if (a.sizes === b.sizes) return true;
  return Object.entries(b.sizes).every(([key, [volume, unit]]) => {
    const other = a.sizes[key];
    return !other || (other[0] === volume && other[1] === unit);
  });
}

export function appendEvidenceRun(run: EvidenceRun, next: EvidenceRun): boolean {
  if (isHeartbeat(run) !== isHeartbeat(next) || !agree(run, next)) return false;
  const hasOnlyPolls = run.source === "poll" && next.source === "poll";
  const staysApart =
    (hasOnlyPolls && next.first - run.last > MAX_MERGED_GAP) ||
    (next.isCreation && !run.isCreation) ||
    next.deletedAt !== run.deletedAt;
  if (staysApart) return false;

  if (addsSizes(run, next) || changesLabels(run.labels, next.labels)) {
    // Polls and audits each know things that the other lacks. Without this they would alternate.
    next.sizes = { ...run.sizes, ...next.sizes };
    next.labels = updateLabels(run.labels, next.labels);
    return false;
  }

  if (isHeartbeat(run)) run.previousHeartbeat = previousHeartbeatOf(run, next);
  extendTimes(run, next);
  if (next.source === "audit") run.source = "audit";
  if (next.labels.name !== run.labels.name) run.labels = updateLabels(run.labels, next.labels);
  for (const origin of next.origins) {
    if (!run.origins.includes(origin)) run.origins = [...run.origins, origin];
  }
  for (const change of next.metadataChanges) {
    const [, origin, digest] = change;
    const latest = run.metadataChanges.findLast(([, other]) => other === origin);
    if (latest?.[2] !== digest) run.metadataChanges = [...run.metadataChanges, change];
  }
  return true;
}

function addsSizes(run: Evidence, next: Evidence): boolean {
  return run.sizes !== next.sizes && Object.keys(next.sizes).some((key) => !run.sizes[key]);
}

function changesLabels(labels: Labels, next: Labels): boolean {
  return (
    (next.region ?? labels.region) !== labels.region ||
    (next.zone ?? labels.zone) !== labels.zone ||
    (next.host ?? labels.host) !== labels.host
  );
}
