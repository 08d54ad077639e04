/** Compares the month's totals with one meter's statistics by resource over the same month. */
import assert from "node:assert/strict";
import { readBillingConfig } from "../../../src/billing/files/config.ts";
import { measureUsage } from "../../../src/billing/measure.ts";
import { measurementFor } from "../../../src/billing/plan/measurement.ts";
import { allTermsOf } from "../../../src/billing/plan/plan.ts";
import { Recorder } from "../../../src/billing/records/recorder.ts";
import { Database } from "../../../src/db/database.ts";
import { EVERYTHING } from "../../../src/model/identity.ts";
import { systemClock } from "../../../src/platform/clock.ts";
import { serveProcess } from "../../support/process.ts";
import { DAY, FLAVORS, HOUR, trueUsage } from "../../support/real-cloud.ts";
import { median, ms, timeInterleaved, timeOf } from "../report.ts";
import { call } from "../workload.ts";
import { POLL_INTERVAL, pollOf } from "./agents.ts";
import { post, toBodies } from "./history.ts";
import { writePrices } from "./prices.ts";

const isoTime = (time) => new Date(time).toISOString().slice(0, 19);

export function timeFilter(start, end) {
  const term = (op, time) => `q.field=timestamp&q.op=${op}&q.value=${isoTime(time)}`;
  return `${term("ge", start)}&${term("lt", end)}`;
}

async function get(url, path, options) {
  const { status, body } = await call(url, "GET", path, undefined, options);
  assert.equal(status, 200, JSON.stringify(body));
  return body;
}

const totalsPath = ({ start, end }) =>
  `/v2/billing/totals?start=${isoTime(start)}&end=${isoTime(end)}`;

async function withPrices(directory, priceList, work) {
  const flags = ["--data-dir", directory, "--billing-config", writePrices(directory, priceList)];
  const server = await serveProcess([...flags, "--roles", "api"]);
  try {
    await work(server.url);
  } finally {
    await server.stop();
  }
}

/** A fast result counts only if it is right. */
async function checkTotals(url, cloud) {
  const { groups } = await get(url, `${totalsPath(cloud)}&groupby=item`);
  const { hoursByFlavor, volumeGigabyteHours } = trueUsage(cloud);
  const expected = [
    ...FLAVORS.map(({ name }) => [name, hoursByFlavor[name]]),
    ["volume.size", volumeGigabyteHours],
  ];
  for (const [item, amount] of expected) {
    const billed = Number(groups.find((group) => group.item === item)?.amount);
    assert.ok(Math.abs(billed / amount - 1) < 0.001, `${item}: ${billed} instead of ${amount}`);
  }
}

export function measureTotals({ directory, cloud, report }, priceList) {
  const month = timeFilter(cloud.start, cloud.end);
  const paths = [totalsPath(cloud), `/v2/meters/cpu/statistics?${month}&groupby=resource_id`];
  return withPrices(directory, priceList, async (url) => {
    const first = await timeOf(() => checkTotals(url, cloud));
    const [totals, statistics] = await timeInterleaved(
      paths.map((path) => () => get(url, path, { parse: false })),
      { warmUps: 4, runs: 11 },
    );
    report.add({
      what: `totals of the month, ${priceList}`,
      measured: `${ms(totals)} (${(totals / statistics).toFixed(1)} times)`,
      baseline: `\`cpu\` by resource ${ms(statistics)}`,
      target: "5 times",
      isMet: totals <= 5 * statistics,
    });
    report.add({ what: `the first totals after a start, ${priceList}`, measured: ms(first) });
  });
}

/** The totals then have to bring the records up to date first. */
export function measureTotalsAfterPoll({ directory, cloud, report }) {
  return withPrices(directory, "usual prices", async (url) => {
    const times = [];
    for (let poll = 0; poll < 5; poll++) {
      await post(url, "samples", toBodies(pollOf(cloud, cloud.end + poll * POLL_INTERVAL)));
      times.push(await timeOf(() => get(url, totalsPath(cloud))));
    }
    report.add({ what: "totals right after a poll, usual prices", measured: ms(median(times)) });
  });
}

/** Times the step before pricing, in this process, for the ways in which a month can be divided. */
export async function measureDivisions({ directory, databaseUrl, cloud, report }) {
  const { rules, plan } = readBillingConfig(writePrices(directory, "usual prices"), assert.fail);
  const { meters } = measurementFor(allTermsOf(plan));
  const range = { start: BigInt(cloud.start * 1000), end: BigInt(cloud.end * 1000) };
  const midMonth = cloud.start + 15 * DAY;
  const divisions = {
    whole: {},
    "by day": { isDaily: true },
    "cut at midnight in mid-month": { cuts: [midMonth * 1000] },
    "cut at noon in mid-month": { cuts: [(midMonth + 12 * HOUR) * 1000] },
    "by metadata": { metadataPaths: new Map([["instance", ["os_type"]]]) },
  };

  const database = new Database(databaseUrl, { readConnections: 2, querySeconds: 60 });
  // A new recorder has an empty cache.
  const newSource = () => ({
    reader: database.reader(),
    recorder: new Recorder(database),
    clock: systemClock,
  });
  const query = { scope: EVERYTHING, range, rules, meters };
  const times = await timeInterleaved(
    Object.values(divisions).map(
      (division) => () => measureUsage(newSource(), { ...query, ...division }),
    ),
    { warmUps: 1, runs: 5 },
  );
  await database.close();
  for (const [index, name] of Object.keys(divisions).entries())
    report.add({ what: `usage measured without the cache, ${name}`, measured: ms(times[index]) });
}
