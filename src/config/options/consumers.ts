/** Options for the consumers of samples and events: alarms, their data sources, and billing. */
import { option, optional } from "../option.ts";
import {
  boolean,
  httpUrl,
  integer,
  interval,
  listOf,
  network,
  type OptionType,
  path,
  pemFile,
  text,
} from "../option-types.ts";

const labelName: OptionType<string> = {
  expected: "a Prometheus label name",
  parse: (value) => (/^[a-z_]\w*$/i.test(value) ? value : undefined),
};

export const CONSUMER_OPTIONS = {
  alarm: {
    evaluation_interval: option(
      interval,
      60,
      "Seconds between periodic evaluations of an alarm, and between its repeated actions.",
      [
        "DEFAULT.evaluation_interval",
        "evaluator.evaluation_interval",
        "alarm.threshold_evaluation_interval",
      ],
    ),
    additional_ingestion_lag: option(
      integer(0),
      0,
      "Seconds by which each evaluation window is extended into the past.",
      ["DEFAULT.additional_ingestion_lag"],
    ),
    user_alarm_quota: option(
      integer(-1),
      -1,
      "Maximum number of alarms per user; -1 means no limit.",
      ["api.user_alarm_quota", "alarm.quota_user_alarm", "DEFAULT.quota_user_alarm"],
    ),
    project_alarm_quota: option(
      integer(-1),
      -1,
      "Maximum number of alarms for a project that has no quota of its own; -1 means no limit.",
      ["api.project_alarm_quota", "alarm.quota_project_alarm", "DEFAULT.quota_project_alarm"],
    ),
    alarm_max_actions: option(
      integer(-1),
      -1,
      "Maximum number of actions per alarm state; 0 or -1 means no limit.",
      ["api.alarm_max_actions"],
    ),
    http_timeout: option(
      interval,
      10,
      "Timeout in seconds for requests to webhooks, Gnocchi and Prometheus.",
    ),
    allowed_networks: option(
      listOf(network),
      [],
      "Networks that any webhook may call, even loopback. If `denied_networks` also matches, the most specific network wins.",
    ),
    denied_networks: option(
      listOf(network),
      [],
      "Networks that no webhook may call, not even an admin's.",
    ),
    rest_notifier_ssl_verify: option(boolean, true, "Verify the TLS certificates of webhooks.", [
      "DEFAULT.rest_notifier_ssl_verify",
    ]),
    rest_notifier_ca_bundle_certificate_path: optional(
      pemFile,
      "The CA bundle for verifying webhooks. Replaces Node's built-in CAs.",
      ["DEFAULT.rest_notifier_ca_bundle_certificate_path"],
    ),
    rest_notifier_certificate_file: optional(pemFile, "A client certificate for webhooks.", [
      "DEFAULT.rest_notifier_certificate_file",
    ]),
    rest_notifier_certificate_key: optional(
      pemFile,
      "The client certificate's private key, if it is in a separate file.",
      ["DEFAULT.rest_notifier_certificate_key"],
    ),
  },

  gnocchi: {
    url: optional(
      { ...httpUrl, secret: true },
      "The Gnocchi URL. Overrides the service catalog. If the URL has `user:password@`, or Keystone is not configured, requests use Basic authentication (as `admin` by default).",
      ["service_credentials.endpoint"],
    ),
    service_project_id: optional(
      text,
      "The project that creates Gnocchi resources for tenants. If set, a tenant's alarms ignore resources that other projects create in the tenant's name.",
    ),
  },

  prometheus: {
    url: optional(
      { ...httpUrl, secret: true },
      "The URL of the server that `prometheus` alarms query.",
    ),
    project_label: option(
      labelName,
      "project",
      "The label that contains the project id of a series.",
    ),
  },

  billing: {
    record_interval: option(
      interval,
      900,
      "Seconds between updates of the usage records in the background. A bill is exact whatever this is, since it first applies what is still waiting.",
    ),
    cost_interval: option(
      interval,
      1800,
      "Seconds between the samples of `billing.cost`, each project's cost so far this month.",
    ),
    config_file: optional(
      path,
      "A price plan, or Artifice's configuration file. It selects the prices and the adapter.",
    ),
  },
};
