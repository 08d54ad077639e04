import { createSecureContext } from "node:tls";
import type { Settings } from "../../config/options.ts";
import { readTextFile } from "../../config/text-file.ts";
import { messageOf, misconfigured } from "../../model/errors.ts";
import type { HttpRequest } from "../../platform/http-client.ts";

/** Reads the certificates for webhooks, so that a bad file stops start-up and not a delivery. */
export function loadWebhookTls({ alarm }: Pick<Settings, "alarm">): HttpRequest["tls"] {
  const read = (path: string | undefined) => path && readTextFile(path);
  const bundle = alarm.rest_notifier_ca_bundle_certificate_path;
  const tls = {
    ca: read(bundle),
    cert: read(alarm.rest_notifier_certificate_file),
    key: read(alarm.rest_notifier_certificate_key ?? alarm.rest_notifier_certificate_file),
  };
  if (bundle && !tls.ca?.includes("CERTIFICATE-----"))
    throw misconfigured(`${bundle} holds no certificate in PEM form`);
  try {
    createSecureContext(tls);
  } catch (error) {
    throw misconfigured(
      `[alarm] rest_notifier_certificate_file and its key cannot be used: ${messageOf(error)}`,
    );
  }
  return tls;
}
