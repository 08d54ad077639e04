/**
 * Turns the evidence about one resource into the spans of time for which it is billed.
 *
 * A resource that a notification has told of is *announced*. It keeps its state, flavor and size
 * until the next evidence, however long that takes: `create.end` on the 1st and `delete.end` on the
 * 30th give one span of 29 days. A resource that was only polled keeps them for `max_gap` at most.
 */
import { type Labels, locationOf, updateLabels } from "../metadata.ts";
import { agree, type EvidenceRun, isHeartbeat } from "../records/evidence-runs.ts";
import { type Interval, type Micros, SECOND_MICROS } from "../time.ts";
import { BUILDING, DELETED, type Evidence } from "./evidence.ts";
import { INSTANCE_KIND, type ResourceKind } from "./kinds.ts";
import { peerGroupOf } from "./peers.ts";

export interface LifetimeRules {
  maxGap: Micros;
  /** The states in which an instance is billed. */
  trackedStates: readonly string[];
}

/** A time in which the resource was billable and did not change. */
export interface Span extends Interval, Pick<Evidence, "state" | "flavor" | "sizes"> {
  projectId: string;
  location: string;
  /** The evidence that the span rests on. */
  run: EvidenceRun;
}

export interface Lifetime {
  spans: Span[];
  /** The unbilled times between two live polls. */
  gaps: (Interval & { projectId: string })[];
  name: string | undefined;
  /** It is announced and not deleted, whether or not it is billable at present. */
  isOpen: boolean;
  /** Set if the resource is announced and still billable. Its last span then has no end yet. */
  tail?: { span: Span; lastSign: Micros; peerGroup(): string };
}

export function isAnnounced(runs: readonly EvidenceRun[]): boolean {
  return runs.some(({ source }) => source !== "poll");
}

/**
 * Separates the evidence that projects have under one resource id. It stays together for an
 * announced volume, image or the like, because its transfer to another project ends it in the first.
 */
export function splitByOwner(kind: ResourceKind, runs: readonly EvidenceRun[]) {
  const [owner] = runs;
  if (runs.every(({ projectId }) => projectId === owner?.projectId)) return [runs];
  if (kind !== INSTANCE_KIND && isAnnounced(runs)) return [runs];
  const owners = new Set(runs.flatMap(({ projectId }) => projectId ?? []));
  return [...owners].map((id) => runs.filter(({ projectId }) => (projectId ?? id) === id));
}

/** @param allRuns all evidence that there is, in time order, also from after the billed range */
export function resolveLifetime(
  kind: ResourceKind,
  allRuns: readonly EvidenceRun[],
  rules: LifetimeRules,
): Lifetime {
  const announced = isAnnounced(allRuns);
  const runs = announced ? withoutOverruled(allRuns) : allRuns;
  const lifetime: Lifetime = { spans: [], gaps: [], name: undefined, isOpen: false };
  let known: Known = { sizes: {}, labels: {} };
  let heldUntil: Micros | undefined;

  for (const [index, run] of runs.entries()) {
    known = updateKnown(known, run, announced);
    if (run.deletedAt !== undefined) lifetime.spans = cutOff(lifetime.spans, run.deletedAt);
    const { projectId, state, flavor, sizes, labels } = known;
    const isUnproven = heldUntil === undefined && !canStartLifetime(kind, run, known);
    if (projectId === undefined || isUnproven || !isBillable(kind, state, rules)) {
      heldUntil = undefined;
      continue;
    }
    if (heldUntil !== undefined && heldUntil < run.first) {
      lifetime.gaps.push({ start: heldUntil, end: run.first, projectId });
    }

    heldUntil = announced ? Number.POSITIVE_INFINITY : run.last + rules.maxGap;
    const end = Math.min(heldUntil, runs[index + 1]?.first ?? heldUntil);
    const location = locationOf(labels);
    const span = { start: run.first, end, projectId, state, flavor, sizes, location, run };
    lifetime.spans.push(span);
    if (end === Number.POSITIVE_INFINITY) {
      const lastSign = allRuns.at(-1)?.last ?? run.last;
      lifetime.tail = {
        span,
        lastSign,
        peerGroup: () => peerGroupOf(kind, run.state, labels),
      };
    }
  }
  return { ...lifetime, name: known.labels.name, isOpen: announced && known.state !== DELETED };
}

/** A notification may only mention an instance. Without a flavor or a state, it may never have run. */
function canStartLifetime(kind: ResourceKind, run: EvidenceRun, { state, flavor }: Known): boolean {
  return kind !== INSTANCE_KIND || run.source === "poll" || (state ?? flavor) !== undefined;
}

function isBillable(kind: ResourceKind, state: string | undefined, rules: LifetimeRules): boolean {
  if (state === undefined) return true;
  if (kind === INSTANCE_KIND) return rules.trackedStates.includes(state);
  if (kind.isFreeInError && state.startsWith("error")) return false;
  return state !== DELETED && state !== "deleting";
}

interface Known extends Pick<Evidence, "projectId" | "state" | "flavor" | "sizes"> {
  labels: Labels;
}

/** An announced resource keeps the state and flavor that new evidence does not mention. */
function updateKnown(known: Known, run: EvidenceRun, announced: boolean): Known {
  const keptState = announced && known.state !== BUILDING && !run.isCreation;
  return {
    projectId: run.projectId ?? known.projectId,
    state: run.state ?? (keptState ? known.state : undefined),
    flavor: run.flavor ?? (announced ? known.flavor : undefined),
    sizes: run.sizes === known.sizes ? run.sizes : { ...known.sizes, ...run.sizes },
    labels: updateLabels(known.labels, run.labels),
  };
}

function cutOff(spans: readonly Span[], end: Micros): Span[] {
  return spans
    .filter(({ start }) => start < end)
    .map((span) => ({ ...span, end: Math.min(span.end, end) }));
}

/** A poll that was under way when a notification was sent has been stamped within this time. */
const POLL_DURATION = 600 * SECOND_MICROS;

/**
 * Leaves out the evidence that a notification overrules: everything after a deletion, and a
 * heartbeat that shortly after a change still reports how things were before it.
 */
function withoutOverruled(runs: readonly EvidenceRun[]): EvidenceRun[] {
  const kept: EvidenceRun[] = [];
  let outdated: { evidence: Evidence; until: Micros }[] = [];
  let isDeleted = false;

  for (const [index, run] of runs.entries()) {
    const previous = kept.at(-1);
    if (isDeleted && !run.isCreation) continue;
    if (outdated.length > 0) outdated = outdated.filter(({ until }) => until >= run.first);

    if (previous && !isHeartbeat(run) && differ(previous, run)) {
      outdated.push({ evidence: previous, until: run.first + POLL_DURATION });
    }
    if (previous && isHeartbeat(run) && outdated.length > 0 && differ(previous, run)) {
      const repeated = outdated.findLast(({ evidence }) => !differ(evidence, run));
      if (repeated && lastRepetition(runs, index) <= repeated.until) continue;
    }
    isDeleted = run.state === DELETED && run.source !== "poll";
    kept.push(run);
  }
  return kept;
}

/** Evidence differs only in what both sides mention. */
function differ(a: Evidence, b: Evidence): boolean {
  return !agree(a, {
    sizes: b.sizes,
    state: a.state && (b.state ?? a.state),
    flavor: a.flavor && (b.flavor ?? a.flavor),
    projectId: a.projectId && (b.projectId ?? a.projectId),
  });
}

/** Heartbeats that go on saying the same thing are right, and a notification was lost. */
function lastRepetition(runs: readonly EvidenceRun[], index: number): Micros {
  const run = runs[index] as EvidenceRun;
  let { last } = run;
  for (
    let next = runs[++index];
    next && isHeartbeat(next) && agree(run, next);
    next = runs[++index]
  ) {
    last = next.last;
  }
  return last;
}
