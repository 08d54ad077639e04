/** Starts the roles of one process, and stops them together. */
import { startEvaluator } from "../../alarms/evaluate/evaluator.ts";
import { createApp } from "../../api/app.ts";
import { type HttpServer, listen } from "../../api/http/server.ts";
import { allRoutes } from "../../api/routes.ts";
import { listenOnBus } from "../../collector/listeners/bus.ts";
import { listenOnUdp } from "../../collector/listeners/udp.ts";
import { watchBacklog } from "../../db/outbox/backlog.ts";
import type { Sample } from "../../model/sample.ts";
import type { Running } from "../../platform/repeat.ts";
import { startAgent } from "../../polling/agent.ts";
import { databaseCoordinator } from "../../polling/coordinator.ts";
import type { ServiceContext } from "./context.ts";
import { startHousekeeper } from "./housekeeper.ts";
import { createSharedParts, type SharedParts } from "./parts.ts";

export const ROLES = ["api", "collector", "alarms", "poller", "housekeeper"] as const;
export type Role = (typeof ROLES)[number];

export interface Service extends Running {
  /** The API's URL, or undefined if the process does not run the `api` role. */
  url: string | undefined;
}

export async function startService(
  roles: readonly Role[],
  context: ServiceContext,
): Promise<Service> {
  const parts = await createSharedParts(context);
  watchBacklog(context.database, context.metrics);
  const started: Running[] = [];
  const stop = async () => void (await Promise.all(started.map((part) => part.stop())));
  try {
    const api = roles.includes("api") ? await startApi(context, parts) : undefined;
    if (api) started.push(api);
    if (roles.includes("collector")) {
      started.push(
        await listenOnUdp({ ...context, ...parts }),
        listenOnBus({ ...context, ...parts }),
      );
    }
    if (roles.includes("poller")) {
      const accept = (samples: Sample[]) => parts.ingester.accept([{ samples }]);
      started.push(
        startAgent({ ...context, accept, coordinator: databaseCoordinator(context.database) }),
      );
    }
    if (roles.includes("alarms")) started.push(await startEvaluator({ ...context, ...parts }));
    if (roles.includes("housekeeper")) started.push(...(await startHousekeeper(context, parts)));
    return { url: api?.url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

function startApi(context: ServiceContext, parts: SharedParts): Promise<HttpServer> {
  const routes = allRoutes({ ...context, ...parts });
  const app = createApp(routes, { ...context, authenticator: context.configuration.authenticator });
  return listen(app, context.settings.api.host, context.settings.api.port);
}
