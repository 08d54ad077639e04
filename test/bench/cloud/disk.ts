/** Measures the disk space of a day of agents' samples, with everything that they cause. */
import { setTimeout as sleep } from "node:timers/promises";
import { serveProcess } from "../../support/process.ts";
import { perSecond, timeOf, whole } from "../report.ts";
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

/** Runs `write`, and measures the bytes that it adds: first fresh, then sealed and recorded. */
export async function measureGrowth(write, store) {
  const { sql, compact } = store;
  async function size() {
    const [{ bytes }] = await sql`
      select sum(pg_total_relation_size(relid))::float8 as bytes from pg_stat_user_tables`;
    return bytes;
  }
  const before = await size();
  const result = await write();
  await runTriggers(store);
  const freshBytes = (await size()) - before;
  const compactTime = await timeOf(compact);
  // The queues are empty now. In operation, autovacuum lets later rows reuse their space.
  await sql`vacuum full fresh_samples, trigger_inbox, usage_changes, usage_pending`;
  return { result, freshBytes, compactTime, bytes: (await size()) - before };
}

export function measureSampleDisk({ report }) {
  return withStore({}, async (store) => {
    const growth = await measureGrowth(() => sendDay(store.url, cloudOf(40)), store);
    const { result: samples, freshBytes, compactTime, bytes } = growth;
    report.add({
      what: "bytes for each sample of a day, before sealing",
      measured: whole(freshBytes / samples),
    });
    report.add({
      what: "samples sealed and added to the usage records, by `compact`",
      measured: perSecond((samples * 1000) / compactTime),
    });
    report.add({
      what: "bytes for each sample of a day, sealed, with its rate and all bookkeeping",
      measured: (bytes / samples).toFixed(1),
      target: "50",
      isMet: bytes / samples <= 50,
    });
  });
}
