/** Billing every tenant of the cloud month, all ten meters priced, beside only reading its samples. */
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { launch } from "../support/process.ts";
import { ms, whole } from "./report.ts";
import { peakMegabytes } from "./store.ts";
import { METERS, POLLS } from "./workload.ts";

const FLAVORS = ["m1.tiny", "m1.small", "m1.medium", "m1.large", "m1.xlarge"];

function writeFiles(directory) {
  const measures = [
    ...FLAVORS.map((flavor) => [flavor, "duration"]),
    ...METERS.slice(1).map(([meter, type, unit]) => [
      meter,
      type === "gauge" ? `${unit} per hour` : unit,
    ]),
  ];
  const write = (name, lines) => writeFileSync(join(directory, name), lines.join("\n"));
  write(
    "names",
    measures.map(([item]) => `${item} | ${item}`),
  );
  write(
    "rates",
    measures.map(([item, measure]) => `* | ${item} | ${measure} | 0.001`),
  );
  write("billing.yaml", ["invoice:config:", "  rates: {file: rates, names: names}"]);
  return join(directory, "billing.yaml");
}

/** Series, time and volume of every sample, in no order, through the same driver. */
async function readSamples(sql) {
  const began = performance.now();
  let count = 0;
  const query = sql`
    select series_id, unnest(times), unnest(volumes) from chunks
    union all select series_id, taken_at, volume from fresh_samples`;
  for await (const rows of query.values().cursor(10_000)) count += rows.length;
  return { count, time: performance.now() - began };
}

export async function measureBilling({ directory, sql, report, instances }) {
  const reading = await readSamples(sql);
  assert.equal(reading.count, instances * METERS.length * POLLS);

  const flags = ["--data-dir", directory, "--billing-config", writeFiles(directory), "--json"];
  const began = performance.now();
  const { child, exited } = launch(["bill", "--all-tenants", "--month", "2026-01", ...flags]);
  let peak = 0;
  const watching = setInterval(() => {
    peak = Math.max(peak, peakMegabytes(child.pid));
  }, 50);
  child.on("exit", () => clearInterval(watching));
  const { code, stdout, stderr } = await exited;
  const time = performance.now() - began;
  assert.equal(code, 0, stderr);
  assert.equal(JSON.parse(stdout).flatMap(({ lines }) => lines).length, instances * METERS.length);

  report.add({
    what: "`bill --all-tenants` for the month",
    measured: ms(time),
    baseline: `reading its samples ${ms(reading.time)}`,
    target: "3 times",
    isMet: time <= 3 * reading.time,
  });
  report.add({
    what: "its peak memory",
    measured: `${whole(peak)} MB`,
    target: "300 MB",
    isMet: peak <= 300,
  });
}
