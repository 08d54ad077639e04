/** Lets concurrent writes share a commit, since the disk flush is most of a small write's cost. */
import { AppError, isErrorKind } from "../model/errors.ts";
import { QUEUE_TIMEOUT_SECONDS } from "./pool.ts";
import type { Transaction, Writer } from "./transaction.ts";

interface QueuedJob<Job> {
  job: Job;
  size: number;
  /** Rejects the job if it waits in the queue for too long. */
  deadline: NodeJS.Timeout;
  resolve(): void;
  reject(error: unknown): void;
}

/** With two groups, one is prepared while the other waits for the disk. */
const CONCURRENT_GROUPS = 2;
const MAX_GROUP_ROWS = 5000;

export class GroupCommit<Job> {
  readonly #database: Writer;
  readonly #write: (transaction: Transaction, jobs: Job[]) => Promise<void>;
  #queue: QueuedJob<Job>[] = [];
  #runningGroups = 0;

  /** @param write may be called again for the same job, in a new transaction */
  constructor(database: Writer, write: (transaction: Transaction, jobs: Job[]) => Promise<void>) {
    this.#database = database;
    this.#write = write;
  }

  /**
   * Resolves once the job is committed. The caller must limit how many jobs it submits at once.
   * @param size the approximate number of rows
   */
  submit(job: Job, size: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const deadline = setTimeout(() => this.#rejectOldest(), QUEUE_TIMEOUT_SECONDS * 1000);
      this.#queue.push({ job, size, deadline, resolve, reject });
      if (this.#runningGroups < CONCURRENT_GROUPS) void this.#drain();
    });
  }

  #rejectOldest(): void {
    const message = "The server is overloaded: the database cannot keep up with writes";
    this.#queue.shift()?.reject(new AppError("unavailable", message));
  }

  async #drain(): Promise<void> {
    this.#runningGroups++;
    while (this.#queue.length > 0) await this.#commit(this.#takeGroup());
    this.#runningGroups--;
  }

  #takeGroup(): QueuedJob<Job>[] {
    let count = 0;
    let rows = 0;
    for (const { size } of this.#queue) {
      rows += size;
      if (count > 0 && rows > MAX_GROUP_ROWS) break;
      count++;
    }
    const group = this.#queue.splice(0, count);
    for (const { deadline } of group) clearTimeout(deadline);
    return group;
  }

  async #commit(group: QueuedJob<Job>[]): Promise<void> {
    const jobs = group.map(({ job }) => job);
    try {
      await this.#database.transaction((transaction) => this.#write(transaction, jobs));
      for (const queued of group) queued.resolve();
    } catch (error) {
      if (group.length > 1 && !isErrorKind(error, "unavailable")) {
        // One job probably caused the error, so each is retried alone. That is unsafe after a lost
        // connection, because the commit may have succeeded.
        for (const queued of group) await this.#commit([queued]);
      } else {
        for (const queued of group) queued.reject(error);
      }
    }
  }
}
