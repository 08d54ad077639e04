/** Starts the roles of one process, and stops them together. */
import { createApp } from "../../api/app.ts";
import { type HttpServer, listen } from "../../api/http/server.ts";
import { allRoutes } from "../../api/routes.ts";
import { convertNotification } from "../../collector/converter.ts";
import { watchBacklog } from "../../db/outbox/backlog.ts";
import { Intake } from "../../pipeline/intake.ts";
import type { Running } from "../../platform/timers.ts";
import type { Notification } from "../../wire/notification.ts";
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
  const intake = new Intake({ ...context, pipelines: context.configuration.pipelines });
  watchBacklog(context.database, context.metrics);
  const started: Running[] = [];
  const stop = async () => void (await Promise.all(started.map((part) => part.stop())));
  try {
    const api = roles.includes("api") ? await startApi(context, intake) : undefined;
    if (api) started.push(api);
    if (roles.includes("housekeeper")) started.push(...(await startHousekeeper(context, intake)));
    return { url: api?.url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

function startApi(context: ServiceContext, intake: Intake): Promise<HttpServer> {
  const routes = allRoutes({ ...context, intake, convert: converter(context) });
  const app = createApp(routes, { ...context, authenticator: context.configuration.authenticator });
  return listen(app, context.settings.api.host, context.settings.api.port);
}

function converter({ settings, configuration, log }: ServiceContext) {
  return (notification: Notification) =>
    convertNotification({
      notification,
      settings,
      definitions: configuration.definitions(),
      warn: (message) =>
        log.warn({ message_id: notification.id, event_type: notification.eventType }, message),
    });
}
