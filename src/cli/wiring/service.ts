/** Starts the roles of one process, and stops them together. */
import { startEvaluator } from "../../alarms/evaluate/evaluator.ts";
import { Ledger } from "../../alarms/store/ledger.ts";
import { recordEventNews, recordSampleNews } from "../../alarms/store/news.ts";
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
  const intake = new Intake({
    ...context,
    pipelines: context.configuration.pipelines,
    onStored(transaction, { samples, events }) {
      recordSampleNews(transaction, samples, context.clock());
      recordEventNews(transaction, events, context.clock());
    },
  });
  const ledger = new Ledger({ ...context, intake });
  watchBacklog(context.database, context.metrics);
  const started: Running[] = [];
  const stop = async () => void (await Promise.all(started.map((part) => part.stop())));
  try {
    const api = roles.includes("api") ? await startApi(context, intake, ledger) : undefined;
    if (api) started.push(api);
    if (roles.includes("alarms")) started.push(await startEvaluator({ ...context, ledger }));
    if (roles.includes("housekeeper")) started.push(...(await startHousekeeper(context, intake)));
    return { url: api?.url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

function startApi(context: ServiceContext, intake: Intake, ledger: Ledger): Promise<HttpServer> {
  const routes = allRoutes({ ...context, intake, ledger, convert: converter(context) });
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
