/** Compares billing every tenant of the month with reading the month's samples. */
import assert from "node:assert/strict";
import { launch } from "../../support/process.ts";
import { DAY } from "../../support/real-cloud.ts";
import { countStreamedSamples } from "../footprint.ts";
import { seconds, timeOf, whole } from "../report.ts";
import { peakMegabytes } from "../store.ts";
import { writePrices } from "./prices.ts";
import { countSamples } from "./records.ts";
import { timeFilter } from "./totals.ts";

/** Reading all samples would take many minutes, so one day is read and the time is scaled. */
export async function measureReading({ url, sql, cloud, measurements }) {
  const start = cloud.start + 15 * DAY;
  const path = `/v2/samples?limit=1000000&${timeFilter(start, start + DAY)}`;
  const startedAt = performance.now();
  const count = await countStreamedSamples(url + path);
  measurements.reading = ((performance.now() - startedAt) / count) * (await countSamples(sql));
}

export async function measureInvoices({ directory, sql, report, measurements }, priceList) {
  await sql`truncate invoices cascade`;
  const flags = ["--data-dir", directory, "--billing-config", writePrices(directory, priceList)];
  let peak = 0;
  const time = await timeOf(async () => {
    const { child, exited } = launch(["bill", "--all-tenants", "--month", "2026-01", ...flags]);
    const watching = setInterval(() => {
      peak = Math.max(peak, peakMegabytes(child.pid));
    }, 50);
    child.on("exit", () => clearInterval(watching));
    const { code, stderr } = await exited;
    assert.equal(code, 0, stderr);
  });

  const [{ count }] = await sql`select count(*)::int from invoices`;
  const { reading } = measurements;
  report.add({
    what: `\`bill --all-tenants\`, ${count} invoices, ${priceList}`,
    measured: `${seconds(time)} (${((100 * time) / reading).toFixed(1)}%)`,
    baseline: `reading its samples ${seconds(reading)}`,
    target: "10%",
    isMet: time < reading / 10,
  });
  report.add({
    what: `its peak memory, ${priceList}`,
    measured: `${whole(peak)} MB`,
    target: "300 MB",
    isMet: peak <= 300,
  });
}
