import { cpSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { packagePath } from "../../config/package-path.ts";
import { defaultDataDirectory } from "../../db/embedded/directories.ts";
import { messageOf } from "../../model/errors.ts";
import { repeat } from "../../platform/repeat.ts";
import { MINUTE } from "../demo/cloud.ts";
import { Feeder } from "../demo/feeder.ts";
import { createInvocation, type Invocation, waitForStop } from "../invocation.ts";
import { EXAMPLE_PLAN } from "../wiring/billing.ts";
import { loadConfiguration } from "../wiring/configuration.ts";
import { createServiceContext } from "../wiring/context.ts";
import { withDatabase } from "../wiring/database.ts";
import { startService } from "../wiring/service.ts";

interface DemoFlags {
  dataDir: string;
  port: string;
}

export function demoCommand() {
  return new Command("demo")
    .description("run a server with generated data in a separate database")
    .option(
      "--data-dir <dir>",
      "the data directory; the demo uses its demo/ folder",
      defaultDataDirectory(process.env),
    )
    .option("--port <port>", "the port to listen on", "8777")
    .action(demo);
}

async function demo({ dataDir, port }: DemoFlags): Promise<void> {
  const directory = join(dataDir, "demo");
  const plan = join(directory, "billing", "plan.yaml");
  // The demo ignores the environment, which may point to a real database or message bus.
  const invocation = createInvocation(
    { dataDir: directory, billingConfig: plan },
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
    // The example plan is copied, because invoices are written beside it.
    cpSync(packagePath(EXAMPLE_PLAN), plan, { force: false });
    const warn = (message: string) => log.warn(message);
    const configuration = loadConfiguration(settings, { warn, skip: warn });
    const context = createServiceContext(invocation, { configuration, database });
    const service = await startService(["api", "alarms", "housekeeper"], context);
    try {
      await feed(String(service.url), invocation);
    } finally {
      await service.stop();
    }
  });
}

async function feed(url: string, invocation: Invocation): Promise<void> {
  const { log, stopSignal } = invocation;
  const feeder = new Feeder(url);
  // The last minute's samples are sent after the alarms exist, which triggers their evaluation.
  await feeder.catchUp(Date.now() - MINUTE, stopSignal);
  if (stopSignal.aborted) return;
  await feeder.createAlarmsAndInvoices(Date.now());
  console.log(`Nephometer is listening on ${url}\n\nOpen ${url}/console/`);

  const feeding = repeat(
    10,
    (signal) => feeder.catchUp(Date.now(), signal),
    (error) => log.warn(`Cannot post the generated data: ${messageOf(error)}`),
  );
  await waitForStop(invocation);
  await feeding.stop();
}
