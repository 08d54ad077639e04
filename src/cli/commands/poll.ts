import type { IniEntry } from "../../config/ini.ts";
import { invalid, quote } from "../../model/errors.ts";
import { stringifyJson } from "../../model/json.ts";
import type { Sample } from "../../model/sample.ts";
import { systemClock } from "../../platform/clock.ts";
import { pollOnce } from "../../polling/agent.ts";
import { toPlainSample } from "../../wire/published-samples.ts";
import { type CommonFlags, command, createInvocation, type Invocation } from "../invocation.ts";
import { runPoller } from "../wiring/poller.ts";

interface PollFlags extends CommonFlags {
  once?: boolean;
  pollingNamespaces?: string;
  metricsPort?: string;
}

export function pollCommand() {
  return command("poll", "run only the polling agent")
    .option("--once", "poll once, print the samples as lines of JSON, and publish nothing")
    .option(
      "--polling-namespaces <names>",
      "comma-separated namespaces to poll: compute, central, ipmi",
    )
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

  await runPoller(invocation, parseMetricsPort(flags.metricsPort));
}

function parseMetricsPort(port: string | undefined): number | undefined {
  if (port === undefined) return undefined;
  if (!/^\d+$/.test(port))
    throw invalid(`--metrics-port must be a port number, not ${quote(port)}`);
  return Number(port);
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
      "No samples were found; check [polling] cfg_file, --polling-namespaces and [service_credentials]",
    );
}
