import { once } from "node:events";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { packagePath } from "../../config/package-path.ts";
import { defaultDataDirectory } from "../../db/embedded/directories.ts";
import { messageOf } from "../../model/errors.ts";
import { systemClock } from "../../platform/clock.ts";
import { Metrics } from "../../platform/metrics.ts";
import { repeat } from "../../platform/repeat.ts";
import { MINUTE } from "../demo/cloud.ts";
import { Feeder } from "../demo/feeder.ts";
import { createInvocation, type Invocation, withDatabase } from "../invocation.ts";
import { loadConfiguration } from "../wiring/configuration.ts";
import { startService } from "../wiring/service.ts";

interface DemoFlags {
  dataDir: string;
  port: string;
}

export function demoCommand() {
  return new Command("demo")
    .description("serve a generated cloud, from a database of its own")
    .option(
      "--data-dir <dir>",
      "its database lives in demo/ there",
      defaultDataDirectory(process.env),
    )
    .option("--port <port>", "the port to listen on", "8777")
    .action(demo);
}

async function demo({ dataDir, port }: DemoFlags): Promise<void> {
  const directory = join(dataDir, "demo");
  const prices = join(directory, "billing");
  // Without the environment, which may name a real database or bus.
  const invocation = createInvocation(
    { dataDir: directory, billingConfig: join(prices, "artifice.yaml") },
    [
      { section: "api", name: "port", value: port, location: "--port" },
      { section: "DEFAULT", name: "sample_source", value: "generated", location: "demo" },
    ],
    {},
  );
  const { settings, log } = invocation;
  log.level = "warn";
  console.log(`Generating a cloud in ${directory}. None of its data is real.`);

  await withDatabase(invocation, async (database) => {
    // A copy, since invoices are written beside the prices.
    cpSync(packagePath("examples/billing"), prices, { recursive: true, force: false });
    const warn = (message: string) => log.warn(message);
    const configuration = loadConfiguration(settings, { warn, skip: warn });
    const metrics = new Metrics();
    const context = { settings, configuration, database, log, metrics, clock: systemClock };
    const service = await startService(["api", "alarms", "housekeeper"], context);
    try {
      await feed(String(service.url), invocation);
    } finally {
      await service.stop();
    }
  });
}

async function feed(url: string, { log, stopSignal }: Invocation): Promise<void> {
  const feeder = new Feeder(url);
  // The last minute follows the alarms' creation, so that they are evaluated at once.
  await feeder.catchUp(Date.now() - MINUTE, stopSignal);
  if (stopSignal.aborted) return;
  await feeder.createAlarmsAndInvoices(Date.now());
  console.log(`Nephometer is listening on ${url}\n\nOpen ${url}/console/`);

  const feeding = repeat(
    10,
    (signal) => feeder.catchUp(Date.now(), signal),
    (error) => log.warn(`The generated cloud could not grow: ${messageOf(error)}`),
  );
  if (!stopSignal.aborted) await once(stopSignal, "abort");
  await feeding.stop();
}
