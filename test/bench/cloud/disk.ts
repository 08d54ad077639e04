/** Measures the disk space of a day of agents' samples, with everything that they cause. */
import { setTimeout as sleep } from "node:timers/promises";
import { serveProcess } from "../../support/process.ts";
import { withStore } from "../store.ts";
import { cloudOf, sendDay } from "./traffic.ts";

/** Runs a housekeeper until the triggers have turned the queued events into samples. */
async function runTriggers({ sql, directory }) {
  const hasQueue = async () => (await sql`select from trigger_inbox limit 1`).length > 0;
  if (!(await hasQueue())) return;
  const server = await serveProcess(["--data-dir", directory, "--roles", "api,housekeeper"]);
  while (await hasQueue()) await sleep(200);
  await server.stop();
}

/** Returns the result of `write`, and the bytes that it adds once it is sealed and recorded. */
export async function bytesAddedBy(write, store) {
  const { sql, compact } = store;
  async function size() {
    const [{ bytes }] = await sql`
      select sum(pg_total_relation_size(relid))::float8 as bytes from pg_stat_user_tables`;
    return bytes;
  }
  const before = await size();
  const result = await write();
  await runTriggers(store);
  await compact();
  // The queues are empty now. In operation, autovacuum lets later rows reuse their space.
  await sql`vacuum full fresh_samples, trigger_inbox, usage_changes, usage_pending`;
  return [result, (await size()) - before];
}

export function measureSampleDisk({ report }) {
  return withStore({}, async (store) => {
    const [samples, bytes] = await bytesAddedBy(() => sendDay(store.url, cloudOf(40)), store);
    report.add({
      what: "bytes for each sample of a day, sealed, with its rate and all bookkeeping",
      measured: (bytes / samples).toFixed(1),
      target: "50",
      isMet: bytes / samples <= 50,
    });
  });
}
