/** The outbox's delivery handlers for alarm actions. They call a webhook or write a log line. */
import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import type { Settings } from "../../config/options.ts";
import {
  type DeliveryHandler,
  type Message,
  requireDelivered,
  UndeliverableError,
} from "../../db/outbox/messages.ts";
import type { Clock } from "../../model/instant.ts";
import { sendHttp } from "../../platform/http-client.ts";
import type { Log } from "../../platform/log.ts";
import { markDelivered } from "../store/deliveries.ts";
import { type Action, parseAction } from "./action-url.ts";
import { guardedLookup, type Resolver, requireAllowed } from "./address-guard.ts";
import { type ActionAddress, TENANT_ACTION, TRUSTED_ACTION } from "./notify.ts";
import type { Trusts } from "./trusts.ts";

export interface ActionDeliveryContext {
  settings: Pick<Settings, "alarm">;
  trusts: Trusts;
  log: Log;
  clock: Clock;
}

const SSL_VERIFY_PARAMETERS = ["aodh-alarm-ssl-verify", "ceilometer-alarm-ssl-verify"];

export function actionDeliveryHandlers(
  context: ActionDeliveryContext,
  resolve: Resolver = (host) => lookup(host, { all: true }),
): Record<string, DeliveryHandler> {
  const { alarm: settings } = context.settings;

  async function callWebhook(
    { url, parsed, needsTrust }: Action & { kind: "webhook" },
    message: Message & ActionAddress,
    signal: AbortSignal,
  ) {
    const policy = {
      isTrusted: message.kind === TRUSTED_ACTION,
      allowed: settings.allowed_networks,
      denied: settings.denied_networks,
    };
    // Node does not call `lookup` for an IP address, so that case is checked here.
    const host = parsed.hostname.replace(/^\[|\]$/g, "");
    if (isIP(host)) requireAllowed(host, policy);

    const skipsVerification = SSL_VERIFY_PARAMETERS.some(
      (name) => parsed.searchParams.get(name) === "0",
    );
    const token = needsTrust && (await context.trusts.tokenOf(message.trustId));
    const { status } = await sendHttp({
      method: "POST",
      url,
      headers: {
        "content-type": "application/json",
        "x-openstack-request-id": `req-${message.id}`,
        ...(token && { "x-auth-token": token }),
      },
      body: message.payload,
      timeoutSeconds: settings.http_timeout,
      signal,
      lookup: guardedLookup(resolve, policy),
      tls: {
        ca: settings.rest_notifier_ca_bundle_certificate_path,
        cert: settings.rest_notifier_certificate_file,
        key: settings.rest_notifier_certificate_key ?? settings.rest_notifier_certificate_file,
        rejectUnauthorized: settings.rest_notifier_ssl_verify && !skipsVerification,
      },
    });
    if (status >= 300 && status < 400)
      throw new UndeliverableError(`HTTP ${status}; redirects are not followed`);
    // The alarm's owner can read the error, so it must not include a private server's response.
    requireDelivered({ status, text: "" });
  }

  const handler: DeliveryHandler = {
    async deliver(message, signal) {
      const address: ActionAddress = JSON.parse(message.address);
      const action = parseAction(address.action);
      if (action.kind === "webhook") return callWebhook(action, { ...message, ...address }, signal);
      const { reason_data: _data, ...fields } = JSON.parse(message.payload) as Record<
        string,
        unknown
      >;
      context.log.info({ ...fields, action: address.action }, "Alarm");
    },
    receipt: (id, attempts) => markDelivered(id, attempts, context.clock()),
  };
  return { [TRUSTED_ACTION]: handler, [TENANT_ACTION]: handler };
}
