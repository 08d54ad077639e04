import { once } from "node:events";
import { sendText } from "../../api/http/send.ts";
import { listen } from "../../api/http/server.ts";
import type { IniEntry } from "../../config/ini.ts";
import { invalid, quote } from "../../model/errors.ts";
import { stringifyJson } from "../../model/json.ts";
import type { Sample } from "../../model/sample.ts";
import { loadPipelines } from "../../pipeline/pipelines.ts";
import { Relay } from "../../pipeline/relay.ts";
import { systemClock } from "../../platform/clock.ts";
import { Metrics } from "../../platform/metrics.ts";
import type { Running } from "../../platform/repeat.ts";
import { pollOnce, startAgent } from "../../polling/agent.ts";
import { inMemoryCoordinator } from "../../polling/coordinator.ts";
import { toPlainSample } from "../../wire/published-samples.ts";
import {
  type CommonFlags,
  command,
  createInvocation,
  type Invocation,
  withDatabase,
} from "../invocation.ts";
import { loadConfiguration } from "../wiring/configuration.ts";
import { startService } from "../wiring/service.ts";

interface PollFlags extends CommonFlags {
  once?: boolean;
  pollingNamespaces?: string;
  metricsPort?: string;
}

export function pollCommand() {
  return command("poll", "run the polling agent alone")
    .option("--once", "poll once, print the samples as lines of JSON, and publish nothing")
    .option("--polling-namespaces <names>", "some of compute,central,ipmi")
    .option("--metrics-port <port>", "serve /metrics on this port of [api] host")
    .action(poll);
}

async function poll(flags: PollFlags): Promise<void> {
  const value = flags.pollingNamespaces;
  const overrides: IniEntry[] = value
    ? [{ section: "polling", name: "namespaces", value, location: "--polling-namespaces" }]
    : [];
  const invocation = createInvocation(flags, overrides);
  if (flags.once) return printOnce(invocation);

  const metrics = new Metrics();
  metrics.watchProcess();
  const server =
    flags.metricsPort === undefined
      ? undefined
      : await serveMetrics(invocation, metrics, flags.metricsPort);
  await pollUntilStopped(invocation, metrics).finally(() => server?.stop());
}

async function printOnce({ settings, log, stopSignal }: Invocation): Promise<void> {
  let count = 0;
  async function accept(samples: Sample[]): Promise<void> {
    for (const sample of samples) console.log(stringifyJson(toPlainSample(sample)));
    count += samples.length;
  }
  const failed = await pollOnce({ settings, log, clock: systemClock, accept }, stopSignal);
  if (failed.length > 0) throw new Error(`These pollsters failed: ${failed.join(", ")}`);
  if (count === 0)
    log.warn(
      "Nothing was found; see [polling] cfg_file, --polling-namespaces and [service_credentials]",
    );
}

/** A database is opened only to store, or to share the work with other central agents. */
async function pollUntilStopped(invocation: Invocation, metrics: Metrics): Promise<void> {
  const { settings, log, stopSignal } = invocation;
  const context = { settings, log, metrics, clock: systemClock };
  const complaints = {
    warn: (message: string) => log.debug(message),
    skip: (message: string) => log.error(message),
  };
  async function runUntilStopped(running: Running): Promise<void> {
    log.info("Polling");
    if (!stopSignal.aborted) await once(stopSignal, "abort");
    await running.stop();
  }

  const pipelines = loadPipelines(settings, complaints.warn);
  const sharesWork =
    settings.database.connection && (settings.polling.namespaces?.includes("central") ?? true);
  if (sharesWork || pipelines.samples.some(({ stores }) => stores)) {
    const configuration = loadConfiguration(settings, complaints);
    return withDatabase(invocation, async (database) =>
      runUntilStopped(
        await startService(["poller", "housekeeper"], { ...context, configuration, database }),
      ),
    );
  }
  const relay = new Relay({ ...context, pipelines });
  try {
    await runUntilStopped(
      startAgent({
        ...context,
        coordinator: inMemoryCoordinator(),
        accept: (samples) => relay.accept(samples),
      }),
    );
  } finally {
    await relay.stop();
  }
}

function serveMetrics({ settings }: Invocation, metrics: Metrics, port: string): Promise<Running> {
  if (!/^\d+$/.test(port)) throw invalid(`--metrics-port must be a port, not ${quote(port)}`);
  return listen(
    async (_request, response) =>
      sendText(response, 200, metrics.contentType, await metrics.text()),
    settings.api.host,
    Number(port),
  );
}
