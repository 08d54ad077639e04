/** Usage: `npm run bench [suite…]`. The exit status is 1 if a target is missed. */
import assert from "node:assert/strict";
import { cpus } from "node:os";
import { HAS_CITUS } from "../support/citus.ts";
import { benchAlarms } from "./alarms.ts";
import { benchBilling } from "./billing.ts";
import { benchBus } from "./bus.ts";
import { benchCitus } from "./citus.ts";
import { benchCloud } from "./cloud.ts";
import { benchEvents } from "./events.ts";
import { Report } from "./report.ts";
import { benchSamples } from "./samples.ts";
import { benchTenTimes } from "./ten-times.ts";
import { close } from "./workload.ts";

const SUITES = {
  cloud: benchCloud,
  samples: benchSamples,
  "ten-times": benchTenTimes,
  billing: benchBilling,
  bus: benchBus,
  events: benchEvents,
  alarms: benchAlarms,
  citus: benchCitus,
};

const available = Object.keys(SUITES).filter((name) => name !== "citus" || HAS_CITUS);
const names = process.argv.length > 2 ? process.argv.slice(2) : available;
for (const name of names)
  assert.ok(SUITES[name], `Unknown suite "${name}"; use one of ${Object.keys(SUITES).join(", ")}`);

const report = new Report();
try {
  for (const name of names) await SUITES[name](report);
} finally {
  close();
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n\n${report}`);
}
process.exitCode = report.missed > 0 ? 1 : 0;
