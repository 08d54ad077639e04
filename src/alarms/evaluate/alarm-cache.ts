/**
 * An evaluator's in-memory copy of all alarms, indexed by what each depends on. A refresh reads
 * only the alarms that were changed or deleted since the revision that the cache already has.
 */
import pLimit from "p-limit";
import type { Executor } from "../../db/statements.ts";
import type { Alarm } from "../alarm.ts";
import { readRevision } from "../store/alarm-writer.ts";
import { readDeletionsSince } from "../store/history.ts";
import { readAlarmsChangedSince } from "../store/read.ts";
import { Dependents } from "./dependents.ts";

export class AlarmCache {
  readonly dependents = new Dependents();
  readonly #database: Executor;
  readonly #onChange: (id: string) => void;
  readonly #alarms = new Map<string, Alarm>();
  #revision: bigint | undefined;
  readonly #oneAtATime = pLimit(1);

  /** @param onChange is called for each alarm that changed its state or was deleted */
  constructor(database: Executor, onChange: (id: string) => void) {
    this.#database = database;
    this.#onChange = onChange;
  }

  /** Loads all changes up to the revision `committed`, which defaults to the latest revision. */
  async refresh(committed?: bigint): Promise<void> {
    const revision = committed ?? (await readRevision(this.#database));
    if (this.#hasRevision(revision)) return;
    return this.#oneAtATime(() => this.#catchUp(revision));
  }

  get(id: string): Alarm | undefined {
    return this.#alarms.get(id);
  }

  #hasRevision(revision: bigint): boolean {
    return this.#revision !== undefined && this.#revision >= revision;
  }

  async #catchUp(revision: bigint): Promise<void> {
    if (this.#hasRevision(revision)) return;
    const known = this.#revision;
    const [changed, deleted] = await Promise.all([
      readAlarmsChangedSince(this.#database, known ?? 0n),
      known === undefined ? [] : readDeletionsSince(this.#database, known),
    ]);
    for (const alarm of changed) this.#replace(alarm.id, alarm);
    for (const id of deleted) this.#replace(id, undefined);
    this.#revision = revision;
  }

  #replace(id: string, alarm: Alarm | undefined): void {
    const old = this.#alarms.get(id);
    if (old) this.dependents.remove(old);
    if (alarm) {
      this.#alarms.set(id, alarm);
      this.dependents.add(alarm);
    } else {
      this.#alarms.delete(id);
    }
    if (old && old.state !== alarm?.state) this.#onChange(id);
  }
}
