/**
 * Lists all advisory locks, so that no two share a number. The functions here hold a lock until the
 * transaction ends.
 */
import { sql } from "drizzle-orm";
import { fnv1a } from "../model/hash.ts";
import type { Transaction } from "./transaction.ts";

/** "neph" in ASCII. */
export const LOCK_SPACE = 0x6e657068;

export const LOCKS = {
  /** Only one process migrates at a time. */
  migration: 1,
  /**
   * Every process that uses the embedded server shares this lock. The last one stops the server.
   */
  embeddedServer: 2,
  /** Only one batch of sealing or expiry rewrites chunks at a time. */
  chunks: 3,
  /** Sample writers share this lock. Removing unused series and metadata takes it exclusively. */
  cachedIds: 4,
  /** Only one process adds events to trigger streams at a time. */
  triggers: 5,
  /** Only one batch updates billing's usage records at a time. */
  usageRecords: 6,
} as const;

type Lock = keyof typeof LOCKS;

/** The transaction's later statements wait until the lock is held. */
export function lockExclusive(transaction: Transaction, lock: Lock): void {
  transaction.defer(sql`select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS[lock]})`);
}

/** Takes an exclusive lock for each name, such as a sink's, in a fixed order to avoid deadlocks. */
export function lockNamed(transaction: Transaction, names: Iterable<string>): void {
  const keys = [...new Set([...names].map((name) => fnv1a(name)))].sort((a, b) => a - b);
  for (const key of keys)
    transaction.defer(sql`select pg_advisory_xact_lock(${LOCK_SPACE + 1}, ${key})`);
}

export function lockShared(transaction: Transaction, lock: Lock): void {
  transaction.defer(sql`select pg_advisory_xact_lock_shared(${LOCK_SPACE}, ${LOCKS[lock]})`);
}
