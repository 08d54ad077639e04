/** Finds the enabled alarms that depend on a sample, on a project's events, or on another alarm. */
import type { Alarm } from "../alarm.ts";
import { type Source, sourceOf, type ThresholdRule, thresholdsOf } from "../rules.ts";
import type { QueuedSamples } from "../store/evaluation-queue.ts";

/** A threshold rule and its alarm. The source is precomputed, as it is needed for every sample. */
export interface SampleReader {
  alarm: Alarm;
  rule: ThresholdRule;
  source: Source;
}

/** A two-level map of sets, such as meter → resource → rules. */
class Index<Item> {
  readonly #groups = new Map<string, Map<string, Set<Item>>>();

  group(outer: string): ReadonlyMap<string, ReadonlySet<Item>> | undefined {
    return this.#groups.get(outer);
  }

  /** Returns a function that removes the item again. */
  add(outer: string, inner: string, item: Item): () => void {
    const group = this.#groups.get(outer) ?? new Map<string, Set<Item>>();
    const items = group.get(inner) ?? new Set();
    this.#groups.set(outer, group.set(inner, items.add(item)));
    return () => {
      items.delete(item);
      if (items.size === 0) group.delete(inner);
      if (group.size === 0) this.#groups.delete(outer);
    };
  }
}

/** The key for rules that read all projects. No real project can have this id. */
const EVERY_PROJECT = "\0";

export class Dependents {
  readonly #byResource = new Index<SampleReader>();
  readonly #byProject = new Index<SampleReader>();
  /** Holds combinations under "member" and a member's id, and event alarms under "events". */
  readonly #others = new Index<Alarm>();
  readonly #removals = new Map<Alarm, (() => void)[]>();

  add(alarm: Alarm): void {
    if (alarm.enabled) this.#removals.set(alarm, this.#index(alarm));
  }

  remove(alarm: Alarm): void {
    for (const remove of this.#removals.get(alarm) ?? []) remove();
    this.#removals.delete(alarm);
  }

  combinationsOf(memberId: string): Alarm[] {
    return [...(this.#others.group("member")?.get(memberId) ?? [])];
  }

  eventAlarmsOf(projectId: string): Alarm[] {
    return [...(this.#others.group("events")?.get(projectId) ?? [])];
  }

  /**
   * Calls `visit` for each rule that may read the samples. A rule on one resource is visited with
   * each volume of that resource. A wider rule is visited only with the minimum and the maximum.
   */
  visitReaders(
    samples: QueuedSamples,
    visit: (reader: SampleReader, volume: number) => void,
  ): void {
    const byResource = this.#byResource.group(samples.meter);
    for (const [index, volume] of samples.volumes.entries()) {
      for (const reader of byResource?.get(samples.resources[index] ?? "") ?? [])
        visit(reader, volume);
    }
    const byProject = this.#byProject.group(samples.meter);
    for (const [project, volumes] of byProject ? extremesByProject(samples) : []) {
      for (const reader of byProject?.get(project) ?? []) {
        for (const volume of volumes) visit(reader, volume);
      }
    }
  }

  #index(alarm: Alarm): (() => void)[] {
    const { rule, projectId, scopeProjectId } = alarm;
    if (rule.type === "combination")
      return rule.alarm_ids.map((id) => this.#others.add("member", id, alarm));
    if (rule.type === "event")
      return projectId === null ? [] : [this.#others.add("events", projectId, alarm)];
    return thresholdsOf(rule).map((leaf) => {
      const reader = { alarm, rule: leaf, source: sourceOf(rule) };
      const resource = leaf.query.find(
        ({ field, op }) => op === "eq" && ["resource", "resource_id"].includes(field),
      );
      return resource
        ? this.#byResource.add(leaf.meter_name, resource.value, reader)
        : this.#byProject.add(leaf.meter_name, scopeProjectId ?? EVERY_PROJECT, reader);
    });
  }
}

function extremesByProject({ projects, volumes }: QueuedSamples): Map<string, [number, number]> {
  const extremes = new Map<string, [number, number]>();
  for (const [index, volume] of volumes.entries()) {
    for (const project of [projects[index] ?? EVERY_PROJECT, EVERY_PROJECT]) {
      const [min, max] = extremes.get(project) ?? [volume, volume];
      extremes.set(project, [Math.min(min, volume), Math.max(max, volume)]);
    }
  }
  return extremes;
}
