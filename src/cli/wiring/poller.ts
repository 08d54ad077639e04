/** Assembles the standalone polling agent that the `poll` command runs. */
import { sendText } from "../../api/http/send.ts";
import { listen } from "../../api/http/server.ts";
import { loadPipelines } from "../../pipeline/pipelines.ts";
import { Relay } from "../../pipeline/relay.ts";
import { systemClock } from "../../platform/clock.ts";
import type { Metrics } from "../../platform/metrics.ts";
import type { Running } from "../../platform/repeat.ts";
import { startAgent } from "../../polling/agent.ts";
import { inMemoryCoordinator } from "../../polling/coordinator.ts";
import { type Invocation, waitForStop } from "../invocation.ts";
import { loadConfiguration } from "./configuration.ts";
import { createProcessMetrics, createServiceContext } from "./context.ts";
import { withDatabase } from "./database.ts";
import { startService } from "./service.ts";

/** Polls until the process is told to stop. Serves `/metrics` if `metricsPort` is given. */
export async function runPoller(invocation: Invocation, metricsPort?: number): Promise<void> {
  const metrics = createProcessMetrics();
  const server =
    metricsPort === undefined
      ? undefined
      : await serveMetrics(metrics, invocation.settings.api.host, metricsPort);
  await pollUntilStopped(invocation, metrics).finally(() => server?.stop());
}

/**
 * The agent opens a database only if a pipeline stores samples, or to share the work with other
 * central agents. Otherwise a `Relay` runs the pipelines in memory.
 */
async function pollUntilStopped(invocation: Invocation, metrics: Metrics): Promise<void> {
  const { settings, log } = invocation;
  const reporter = {
    warn: (message: string) => log.debug(message),
    skip: (message: string) => log.error(message),
  };
  async function runUntilStopped(running: Running): Promise<void> {
    log.info("Polling");
    await waitForStop(invocation);
    await running.stop();
  }

  const pipelines = loadPipelines(settings, reporter.warn);
  const sharesWork =
    settings.database.connection && (settings.polling.namespaces?.includes("central") ?? true);
  if (sharesWork || pipelines.samples.some(({ stores }) => stores)) {
    const configuration = loadConfiguration(settings, reporter);
    return withDatabase(invocation, async (database) => {
      const context = createServiceContext(invocation, { configuration, database, metrics });
      await runUntilStopped(await startService(["poller", "housekeeper"], context));
    });
  }

  const context = { settings, log, metrics, clock: systemClock };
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

function serveMetrics(metrics: Metrics, host: string, port: number): Promise<Running> {
  return listen(
    async (_request, response) =>
      sendText(response, 200, metrics.contentType, await metrics.text()),
    host,
    port,
  );
}
