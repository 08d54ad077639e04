/** Lets concurrent writes share a commit, since waiting for the disk is most of a small write's cost. */
import { isFault } from "../model/errors.ts";
import type { Database } from "./database.ts";
import type { Transaction } from "./transaction.ts";

interface Waiting<Job> {
  job: Job;
  size: number;
  resolve(): void;
  reject(error: unknown): void;
}

/** With two, one group is prepared while the other waits for the disk. */
const CONCURRENT_GROUPS = 2;
const LARGEST_GROUP = 5000;

export class GroupCommit<Job> {
  readonly #database: Database;
  readonly #write: (transaction: Transaction, jobs: Job[]) => Promise<void>;
  #queue: Waiting<Job>[] = [];
  #runningGroups = 0;

  /** @param write may be called again for the same job, in a new transaction */
  constructor(database: Database, write: (transaction: Transaction, jobs: Job[]) => Promise<void>) {
    this.#database = database;
    this.#write = write;
  }

  /**
   * Resolves once the job is committed. The caller bounds how many it submits at once.
   * @param size the number of rows, roughly
   */
  submit(job: Job, size: number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ job, size, resolve, reject });
      if (this.#runningGroups < CONCURRENT_GROUPS) void this.#drain();
    });
  }

  async #drain(): Promise<void> {
    this.#runningGroups++;
    while (this.#queue.length > 0) await this.#commit(this.#takeGroup());
    this.#runningGroups--;
  }

  #takeGroup(): Waiting<Job>[] {
    let count = 0;
    let rows = 0;
    for (const { size } of this.#queue) {
      rows += size;
      if (count > 0 && rows > LARGEST_GROUP) break;
      count++;
    }
    return this.#queue.splice(0, count);
  }

  async #commit(group: Waiting<Job>[]): Promise<void> {
    const jobs = group.map(({ job }) => job);
    try {
      await this.#database.transaction((transaction) => this.#write(transaction, jobs));
      for (const waiting of group) waiting.resolve();
    } catch (error) {
      if (group.length > 1 && !isFault(error, "unavailable")) {
        // One job is at fault. Not so after a lost connection, when the commit may have happened.
        for (const waiting of group) await this.#commit([waiting]);
      } else {
        for (const waiting of group) waiting.reject(error);
      }
    }
  }
}
