/** Keeps the baselines of `rate_of_change` and `delta` in Postgres. */
import { sql } from "drizzle-orm";
import type { Transaction } from "../../db/transaction.ts";
import type { Instant } from "../../model/instant.ts";
import type { BaselineRows, BaselineStore } from "./baselines.ts";

const arrayOf = (keys: readonly string[]) => sql`${`{${keys.join(",")}}`}::uuid[]`;

export function postgresBaselineStore(transaction: Transaction, now: Instant): BaselineStore {
  /** Locking in key order keeps two writers from deadlocking. */
  async function lockExisting(keys: readonly string[]): Promise<BaselineRows> {
    const rows = await transaction.rows<{ hex: string; value: string }>(sql`
      select encode(uuid_send(key), 'hex') as hex, value from transformer_baselines
      where key = any(${arrayOf(keys)}) order by key for update`);
    return new Map(rows.map(({ hex, value }) => [hex, value]));
  }

  return {
    async lockBaselines(keys) {
      const rows = await lockExisting(keys);
      const missing = keys.filter((key) => !rows.has(key));
      if (missing.length === 0) return rows;
      // A row must exist to be locked. If another writer has just added it, this waits for it.
      transaction.defer(sql`
        insert into transformer_baselines (key, updated_at, value)
        select key, ${now}, '[]' from unnest(${arrayOf(missing)}) as key order by key
        on conflict do nothing`);
      return new Map([...rows, ...(await lockExisting(missing))]);
    },

    writeBaselines(rows) {
      // The values are JSON already, and an array of text would need each quote escaped.
      const members = [...rows].map(([key, value]) => `"${key}":${value}`);
      transaction.defer(sql`
        insert into transformer_baselines (key, updated_at, value)
        select key::uuid, ${now}, value::text from json_each(${`{${members.join(",")}}`}::text::json)
        on conflict (key) do update set updated_at = excluded.updated_at, value = excluded.value`);
    },
  };
}
