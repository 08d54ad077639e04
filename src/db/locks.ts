/** Every advisory lock, so that no two share a number. Each is held until its transaction ends. */
import { sql } from "drizzle-orm";
import { fnv1a } from "../model/hash.ts";
import type { Transaction } from "./transaction.ts";

/** "neph" in ASCII. */
export const LOCK_SPACE = 0x6e657068;

export const LOCKS = {
  /** One process migrates at a time. */
  migration: 1,
  /** Shared by every process that uses the embedded server. The last one to leave stops it. */
  embeddedServer: 2,
  /** One batch of sealing or expiry rewrites chunks at a time. */
  chunks: 3,
  /** Shared by writers of samples. Exclusive while unused series and metadata are removed. */
  cachedIds: 4,
  /** One process puts events into streams at a time. */
  triggers: 5,
} as const;

type Lock = keyof typeof LOCKS;

/** The transaction's later statements wait until the lock is held. */
export function lockExclusive(transaction: Transaction, lock: Lock): void {
  transaction.defer(sql`select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS[lock]})`);
}

/** For things that have names, such as sinks. They are locked in one order, against deadlocks. */
export function lockNamed(transaction: Transaction, names: Iterable<string>): void {
  const keys = [...new Set([...names].map(fnv1a))].sort((a, b) => a - b);
  for (const key of keys)
    transaction.defer(sql`select pg_advisory_xact_lock(${LOCK_SPACE + 1}, ${key})`);
}

export function lockShared(transaction: Transaction, lock: Lock): void {
  transaction.defer(sql`select pg_advisory_xact_lock_shared(${LOCK_SPACE}, ${LOCKS[lock]})`);
}
