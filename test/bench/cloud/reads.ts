/** Measures searches by metadata, and a long stream, on a day of 300 instances with hourly audits. */
import assert from "node:assert/strict";
import { countStreamedSamples } from "../footprint.ts";
import { ms, timeInterleaved } from "../report.ts";
import { vacuumAndCheckpoint, withStore } from "../store.ts";
import { call } from "../workload.ts";
import { cloudOf, fullNotificationsOf, sendDay, sendNotifications } from "./traffic.ts";

const byName = (name) => `q.field=metadata.display_name&q.value=${name}`;

const SEARCHES = [
  { what: "resources by name", path: `/v2/resources?${byName("web-7")}`, isEmpty: false },
  { what: "samples by a name that none has", path: `/v2/samples?${byName("none")}`, isEmpty: true },
];
const STATISTICS = { path: "/v2/meters/cpu_util/statistics?groupby=resource_id", isEmpty: false };

export function measureReads({ report }) {
  return withStore({}, async (store) => {
    const { url } = store;
    const cloud = cloudOf(300);
    await sendNotifications(url, fullNotificationsOf(cloud));
    await sendDay(url, cloud);
    await vacuumAndCheckpoint(store);

    const tasks = [STATISTICS, ...SEARCHES].map(({ path, isEmpty }) => async () => {
      const { status, body } = await call(url, "GET", path);
      assert.deepEqual([status, body.length === 0], [200, isEmpty]);
    });
    const [statistics, ...times] = await timeInterleaved(tasks, { warmUps: 2, runs: 5 });
    for (const [index, { what }] of SEARCHES.entries()) {
      report.add({
        what,
        measured: `${ms(times[index])} (${(times[index] / statistics).toFixed(1)} times)`,
        baseline: `one meter's statistics by resource ${ms(statistics)}`,
        target: "5 times",
        isMet: times[index] <= 5 * statistics,
      });
    }

    const stream = async () =>
      assert.equal(await countStreamedSamples(`${url}/v2/samples?limit=100000`), 100_000);
    const [time] = await timeInterleaved([stream], { warmUps: 0, runs: 3 });
    report.add({
      what: "a stream of 100,000 samples",
      measured: ms(time),
      target: "1,500 ms",
      isMet: time <= 1500,
    });
  });
}
