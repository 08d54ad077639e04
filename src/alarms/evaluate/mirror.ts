/** An evaluator's copy of all alarms, indexed by what each depends on. */
import type { Executor } from "../../db/statements.ts";
import type { Alarm } from "../alarm.ts";
import { type ThresholdRule, thresholdsOf } from "../rules.ts";
import { readDeletionsSince } from "../store/history.ts";
import { readRevision } from "../store/ledger.ts";
import type { MeterNews } from "../store/news.ts";
import { readAlarmsChangedSince } from "../store/read.ts";

export type SampleVisitor = (alarm: Alarm, rule: ThresholdRule, volume: number) => void;

export class Mirror {
  readonly #database: Executor;
  readonly #onChange: (id: string) => void;
  readonly #alarms = new Map<string, Alarm>();
  readonly #index = new Map<string, Set<Alarm>>();
  #revision: bigint | undefined;
  #refreshing: Promise<unknown> = Promise.resolve();

  /** @param onChange told of each alarm that changed its state or went away */
  constructor(database: Executor, onChange: (id: string) => void) {
    this.#database = database;
    this.#onChange = onChange;
  }

  /** Afterwards it holds every change that was committed before the call. */
  refresh(): Promise<void> {
    const refreshed = this.#refreshing.then(() => this.#catchUp());
    this.#refreshing = refreshed.catch(() => {});
    return refreshed;
  }

  get(id: string): Alarm | undefined {
    return this.#alarms.get(id);
  }

  combinationsOf(memberId: string): Alarm[] {
    return [...this.#find(keyOf("member", memberId))];
  }

  eventAlarmsOf(projectId: string): Alarm[] {
    return [...this.#find(keyOf("events", projectId))];
  }

  /** Visits the rules that may read each sample. */
  visitReaders({ meter, projects, resources, volumes }: MeterNews, visit: SampleVisitor): void {
    function visitAll(alarms: Iterable<Alarm>, volumesOfRules: number[]) {
      for (const alarm of alarms) {
        const rules = thresholdsOf(alarm.rule).filter((rule) => rule.meter_name === meter);
        for (const rule of rules) for (const volume of volumesOfRules) visit(alarm, rule, volume);
      }
    }
    // Alarms on a whole project are told only its least and greatest volume.
    const extremes = new Map<string, [number, number]>();
    function widen(key: string, volume: number) {
      const [least, greatest] = extremes.get(key) ?? [volume, volume];
      extremes.set(key, [Math.min(least, volume), Math.max(greatest, volume)]);
    }
    for (const [index, volume] of volumes.entries()) {
      visitAll(this.#find(keyOf("resource", meter, resources[index])), [volume]);
      widen(projects[index] ?? "", volume);
    }
    for (const [project, both] of extremes)
      visitAll(this.#find(keyOf("project", meter, project)), both);
    visitAll(this.#find(keyOf("meter", meter)), [...extremes.values()].flat());
  }

  #find(key: string): Iterable<Alarm> {
    return this.#index.get(key) ?? [];
  }

  async #catchUp(): Promise<void> {
    const known = this.#revision;
    const revision = await readRevision(this.#database);
    if (revision === known) return;
    const changed = await readAlarmsChangedSince(this.#database, known ?? 0n);
    const deleted = known === undefined ? [] : await readDeletionsSince(this.#database, known);
    for (const alarm of changed) this.#replace(alarm.id, alarm);
    for (const id of deleted) this.#replace(id, undefined);
    this.#revision = revision;
  }

  #replace(id: string, alarm: Alarm | undefined): void {
    const old = this.#alarms.get(id);
    if (old) this.#remove(old);
    if (alarm) this.#add(alarm);
    if (old && old.state !== alarm?.state) this.#onChange(id);
  }

  #add(alarm: Alarm): void {
    this.#alarms.set(alarm.id, alarm);
    for (const key of keysOf(alarm))
      this.#index.set(key, (this.#index.get(key) ?? new Set()).add(alarm));
  }

  #remove(alarm: Alarm): void {
    this.#alarms.delete(alarm.id);
    for (const key of keysOf(alarm)) {
      this.#index.get(key)?.delete(alarm);
      if (this.#index.get(key)?.size === 0) this.#index.delete(key);
    }
  }
}

function keyOf(
  kind: "member" | "events" | "meter" | "project" | "resource",
  name: string,
  part = "",
): string {
  return `${kind}\0${name}\0${part}`;
}

function keysOf({ enabled, rule, projectId, scopeProjectId }: Alarm): string[] {
  if (!enabled) return [];
  if (rule.type === "combination") return rule.alarm_ids.map((id) => keyOf("member", id));
  if (rule.type === "event") return projectId === null ? [] : [keyOf("events", projectId)];
  return thresholdsOf(rule).map(({ meter_name, query }) => {
    const resource = query.find(
      ({ field, op }) => op === "eq" && ["resource", "resource_id"].includes(field),
    );
    if (resource) return keyOf("resource", meter_name, resource.value);
    return scopeProjectId === null
      ? keyOf("meter", meter_name)
      : keyOf("project", meter_name, scopeProjectId);
  });
}
