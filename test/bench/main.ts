/** `npm run bench [suite…]`: each suite runs on a server and an embedded database of its own. */
import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { cpus } from "node:os";
import { pino } from "pino";
import postgres from "postgres";
import { joinEmbeddedServer } from "../../src/db/embedded/server.ts";
import { runCommand, scratchDirectory, serveProcess } from "../support/process.ts";
import { ALARM_SUITE } from "./alarms.ts";
import { EVENTS } from "./events.ts";
import { Report } from "./report.ts";
import { SAMPLES } from "./samples.ts";
import { close } from "./workload.ts";

const SUITES = { samples: SAMPLES, events: EVENTS, alarms: ALARM_SUITE };

async function runSuite({ roles, steps }, report) {
  const directory = scratchDirectory();
  const embedded = await joinEmbeddedServer(directory, pino({ level: "silent" }));
  const sql = postgres(embedded.url, { max: 1, onnotice: () => {}, connection: { jit: "off" } });
  const server = await serveProcess(["--data-dir", directory, "--roles", roles]);

  async function compact() {
    const { code, stderr } = await runCommand(["compact", "--data-dir", directory]);
    assert.equal(code, 0, stderr);
  }

  try {
    for (const [title, step] of Object.entries(steps)) {
      const began = performance.now();
      await step({ ...server, directory, sql, report, instances: 100, compact });
      console.error(`-- ${title}: ${((performance.now() - began) / 1000).toFixed(0)} s`);
    }
  } finally {
    close();
    await server.stop();
    await sql.end();
    await embedded.leave();
    rmSync(directory, { recursive: true });
  }
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const report = new Report();
for (const name of names) {
  assert.ok(SUITES[name], `The suites are ${Object.keys(SUITES).join(", ")}`);
  await runSuite(SUITES[name], report);
}
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n\n${report}`);
process.exitCode = report.missed > 0 ? 1 : 0;
