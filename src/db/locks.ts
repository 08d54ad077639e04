/** Every advisory lock, so that no two share a number. Each is held until its transaction ends. */
import { sql } from "drizzle-orm";
import type { Transaction } from "./database.ts";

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
} as const;

type Lock = keyof typeof LOCKS;

export async function lockAlone(transaction: Transaction, lock: Lock): Promise<void> {
  await transaction.rows(sql.raw(`select pg_advisory_xact_lock(${LOCK_SPACE}, ${LOCKS[lock]})`));
}

export async function lockShared(transaction: Transaction, lock: Lock): Promise<void> {
  await transaction.rows(
    sql.raw(`select pg_advisory_xact_lock_shared(${LOCK_SPACE}, ${LOCKS[lock]})`),
  );
}
