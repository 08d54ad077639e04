/** Starts the roles of one process, and stops them together. */
import { createApp } from "../../api/app.ts";
import { type HttpServer, listen } from "../../api/http/server.ts";
import type { SampleIntake } from "../../api/metering/post-samples.ts";
import { allRoutes } from "../../api/routes.ts";
import { GroupCommit } from "../../db/group-commit.ts";
import { SampleWriter } from "../../metering/write/sample-writer.ts";
import type { Sample } from "../../model/sample.ts";
import type { Running } from "../../platform/timers.ts";
import type { ServiceContext } from "./context.ts";
import { startHousekeeper } from "./housekeeper.ts";

export const ROLES = ["api", "collector", "alarms", "poller", "housekeeper"] as const;
export type Role = (typeof ROLES)[number];

export interface Service extends Running {
  /** Undefined without the `api` role. */
  url: string | undefined;
}

export async function startService(
  roles: readonly Role[],
  context: ServiceContext,
): Promise<Service> {
  const api = roles.includes("api") ? await startApi(context) : undefined;
  const housekeeping = roles.includes("housekeeper") ? startHousekeeper(context) : [];
  return {
    url: api?.url,
    async stop() {
      await Promise.all([api, ...housekeeping].map((part) => part?.stop()));
    },
  };
}

function startApi(context: ServiceContext): Promise<HttpServer> {
  const routes = allRoutes({ ...context, intake: createIntake(context) });
  const app = createApp(routes, { ...context, authenticator: context.configuration.authenticator });
  return listen(app, context.settings.api.host, context.settings.api.port);
}

function createIntake({ database, clock, metrics }: ServiceContext): SampleIntake {
  const storedSamples = metrics.counter("samples_stored_total", "Samples stored.");
  const writer = new SampleWriter(clock);
  const commits = new GroupCommit<Sample[]>(database, async (transaction, batches) => {
    const stored = await writer.write(transaction, batches.flat());
    transaction.afterCommit(() => storedSamples.inc(stored.length));
  });
  return { acceptSamples: (samples) => commits.submit(samples, samples.length) };
}
