/** Delivers the calls of actions. */
import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import type { Settings } from "../../config/options.ts";
import {
  type Courier,
  type Message,
  requireDelivered,
  Undeliverable,
} from "../../db/outbox/messages.ts";
import type { Clock } from "../../model/instant.ts";
import { type HttpRequest, sendHttp } from "../../platform/http-client.ts";
import type { Log } from "../../platform/log.ts";
import { markDelivered } from "../store/deliveries.ts";
import { type Action, parseAction } from "./action-url.ts";
import { guardedLookup, type Resolver, requireAllowed } from "./address-guard.ts";
import { TENANT_ACTION, TRUSTED_ACTION } from "./notify.ts";

export interface CourierContext {
  settings: Pick<Settings, "alarm">;
  webhookTls: HttpRequest["tls"];
  log: Log;
  clock: Clock;
}

const NO_VERIFICATION = ["aodh-alarm-ssl-verify", "ceilometer-alarm-ssl-verify"];

export function actionCouriers(
  context: CourierContext,
  resolve: Resolver = (host) => lookup(host, { all: true }),
): Record<string, Courier> {
  const { alarm: settings } = context.settings;

  async function callWebhook(
    { url, parsed, needsTrust }: Action & { kind: "webhook" },
    message: Message,
    signal: AbortSignal,
  ) {
    if (needsTrust) throw new Undeliverable("trust+ actions need Keystone, which is not in use");
    const policy = {
      isTrusted: message.kind === TRUSTED_ACTION,
      allowed: settings.allowed_networks,
      denied: settings.denied_networks,
    };
    // Node looks up names only.
    const host = parsed.hostname.replace(/^\[|\]$/g, "");
    if (isIP(host)) requireAllowed(host, policy);

    const waivesVerification = NO_VERIFICATION.some(
      (name) => parsed.searchParams.get(name) === "0",
    );
    const { status } = await sendHttp({
      method: "POST",
      url,
      headers: {
        "content-type": "application/json",
        "x-openstack-request-id": `req-${message.id}`,
      },
      body: message.payload,
      timeoutSeconds: settings.http_timeout,
      signal,
      lookup: guardedLookup(resolve, policy),
      tls: {
        ...context.webhookTls,
        rejectUnauthorized: settings.rest_notifier_ssl_verify && !waivesVerification,
      },
    });
    if (status >= 300 && status < 400)
      throw new Undeliverable(`HTTP ${status}; redirects are not followed`);
    // The owner reads the error, and must not read a private server's answers through it.
    requireDelivered({ status, text: "" });
  }

  const courier: Courier = {
    async deliver(message, signal) {
      const action = parseAction(message.address);
      if (action.kind === "webhook") return callWebhook(action, message, signal);
      const { reason_data: _data, ...told } = JSON.parse(message.payload) as Record<
        string,
        unknown
      >;
      context.log.info({ ...told, action: message.address }, "Alarm");
    },
    receipt: (id, attempts) => markDelivered(id, attempts, context.clock()),
  };
  return { [TRUSTED_ACTION]: courier, [TENANT_ACTION]: courier };
}
