/** An evaluator's copy of all alarms, indexed by what each depends on. */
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
  #refreshing: Promise<unknown> = Promise.resolve();

  /** @param onChange told of each alarm that changed its state or went away */
  constructor(database: Executor, onChange: (id: string) => void) {
    this.#database = database;
    this.#onChange = onChange;
  }

  /** Afterwards it holds every change up to that revision, or else all that were committed before the call. */
  async refresh(committed?: bigint): Promise<void> {
    const revision = committed ?? (await readRevision(this.#database));
    if (this.#hasRevision(revision)) return;
    const refreshed = this.#refreshing.then(() => this.#catchUp(revision));
    this.#refreshing = refreshed.catch(() => {});
    return refreshed;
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
