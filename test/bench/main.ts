/** `npm run bench [suite…]` */
import assert from "node:assert/strict";
import { cpus } from "node:os";
import { HAS_CITUS } from "../support/citus.ts";
import { benchAlarms } from "./alarms.ts";
import { benchBus } from "./bus.ts";
import { benchCitus } from "./citus.ts";
import { benchEvents } from "./events.ts";
import { Report } from "./report.ts";
import { benchSamples } from "./samples.ts";
import { benchTenTimes } from "./ten-times.ts";
import { close } from "./workload.ts";

const SUITES = {
  samples: benchSamples,
  "ten-times": benchTenTimes,
  bus: benchBus,
  events: benchEvents,
  alarms: benchAlarms,
  citus: benchCitus,
};

const possible = Object.keys(SUITES).filter((name) => name !== "citus" || HAS_CITUS);
const names = process.argv.length > 2 ? process.argv.slice(2) : possible;
for (const name of names)
  assert.ok(SUITES[name], `The suites are ${Object.keys(SUITES).join(", ")}`);

const report = new Report();
try {
  for (const name of names) await SUITES[name](report);
} finally {
  close();
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n\n${report}`);
}
process.exitCode = report.missed > 0 ? 1 : 0;
