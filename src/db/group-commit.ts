/** Lets concurrent writes share a commit, since the disk flush is most of a small write's cost. */
import { AppError, isErrorKind } from "../model/errors.ts";
import { QUEUE_TIMEOUT_SECONDS } from "./pool.ts";
import type { Transaction, Writer } from "./transaction.ts";

export interface JobTraits {
  /** The approximate number of rows. */
  size: number;
  /** Jobs that share a key are written in the order of their submission, even if one is retried. */
  keys: ReadonlySet<string>;
}

interface QueuedJob<Job> extends JobTraits {
  job: Job;
  /** Rejects the job if it waits in the queue for too long. */
  deadline: NodeJS.Timeout;
  resolve(): void;
  reject(error: unknown): void;
}

/** One group is prepared while Postgres runs a second, and a third waits for the disk. */
const CONCURRENT_GROUPS = 3;
const MAX_GROUP_ROWS = 5000;

export class GroupCommit<Job> {
  readonly #database: Writer;
  readonly #write: (transaction: Transaction, jobs: Job[]) => Promise<void>;
  #queue: QueuedJob<Job>[] = [];
  readonly #runningGroups = new Set<QueuedJob<Job>[]>();

  /** @param write may be called again for the same job, in a new transaction */
  constructor(database: Writer, write: (transaction: Transaction, jobs: Job[]) => Promise<void>) {
    this.#database = database;
    this.#write = write;
  }

  /** Resolves once the job is committed. The caller must limit how many jobs it submits at once. */
  submit(job: Job, { size, keys }: JobTraits): Promise<void> {
    return new Promise((resolve, reject) => {
      const deadline = setTimeout(() => this.#rejectOldest(), QUEUE_TIMEOUT_SECONDS * 1000);
      this.#queue.push({ job, size, keys, deadline, resolve, reject });
      this.#startGroups();
    });
  }

  #rejectOldest(): void {
    const message = "The server is overloaded: the database cannot keep up with writes";
    this.#queue.shift()?.reject(new AppError("unavailable", message));
  }

  #startGroups(): void {
    while (this.#runningGroups.size < CONCURRENT_GROUPS) {
      const group = this.#takeGroup();
      if (group.length === 0) return;
      this.#runningGroups.add(group);
      void this.#commit(group).then(() => {
        this.#runningGroups.delete(group);
        this.#startGroups();
      });
    }
  }

  /** Passes over each job that shares a key with a running job, or with one that was passed over. */
  #takeGroup(): QueuedJob<Job>[] {
    if (this.#queue.length === 0) return [];
    const busyKeys = new Set<string>();
    const markBusy = ({ keys }: JobTraits) => {
      for (const key of keys) busyKeys.add(key);
    };
    for (const group of this.#runningGroups) group.forEach(markBusy);

    const group = new Set<QueuedJob<Job>>();
    let rows = 0;
    for (const queued of this.#queue) {
      if ([...queued.keys].some((key) => busyKeys.has(key))) {
        markBusy(queued);
        continue;
      }
      rows += queued.size;
      if (group.size > 0 && rows > MAX_GROUP_ROWS) break;
      group.add(queued);
      clearTimeout(queued.deadline);
    }
    this.#queue = this.#queue.filter((queued) => !group.has(queued));
    return [...group];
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
