/** What reads them: alarms, with the servers that they ask, and billing. */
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
  expected: "the name of a label",
  parse: (value) => (/^[a-z_]\w*$/i.test(value) ? value : undefined),
};

export const CONSUMER_OPTIONS = {
  alarm: {
    evaluation_interval: option(
      interval,
      60,
      "Seconds between sweeps of an alarm, and between its repeats.",
      [
        "DEFAULT.evaluation_interval",
        "evaluator.evaluation_interval",
        "alarm.threshold_evaluation_interval",
      ],
    ),
    additional_ingestion_lag: option(
      integer(0),
      0,
      "Seconds by which each window reaches further back.",
      ["DEFAULT.additional_ingestion_lag"],
    ),
    user_alarm_quota: option(
      integer(-1),
      -1,
      "The alarms that one user may have; -1 is no limit.",
      ["api.user_alarm_quota", "alarm.quota_user_alarm", "DEFAULT.quota_user_alarm"],
    ),
    project_alarm_quota: option(
      integer(-1),
      -1,
      "The same for a project that has no quota of its own.",
      ["api.project_alarm_quota", "alarm.quota_project_alarm", "DEFAULT.quota_project_alarm"],
    ),
    alarm_max_actions: option(integer(-1), -1, "The actions for one state; 0 or -1 is no limit.", [
      "api.alarm_max_actions",
    ]),
    http_timeout: option(
      interval,
      10,
      "Seconds that a webhook, Gnocchi or Prometheus has to answer.",
    ),
    allowed_networks: option(
      listOf(network),
      [],
      "Where any webhook may go, even on loopback. Of this and `denied_networks`, the narrowest match decides.",
    ),
    denied_networks: option(listOf(network), [], "Where no webhook may go, not even an admin's."),
    rest_notifier_ssl_verify: option(boolean, true, "Verify the certificates of webhooks.", [
      "DEFAULT.rest_notifier_ssl_verify",
    ]),
    rest_notifier_ca_bundle_certificate_path: optional(
      pemFile,
      "The authorities to verify them by, in place of Node's.",
      ["DEFAULT.rest_notifier_ca_bundle_certificate_path"],
    ),
    rest_notifier_certificate_file: optional(pemFile, "A client certificate for webhooks.", [
      "DEFAULT.rest_notifier_certificate_file",
    ]),
    rest_notifier_certificate_key: optional(pemFile, "Its key, unless the same file holds it.", [
      "DEFAULT.rest_notifier_certificate_key",
    ]),
  },

  gnocchi: {
    url: optional(
      { ...httpUrl, secret: true },
      "Gnocchi, in place of the catalog's. With a `user:password@`, or without Keystone, it gets Basic authorization, by default as `admin`.",
      ["service_credentials.endpoint"],
    ),
    service_project_id: optional(
      text,
      "The project that creates resources for tenants. With it, a tenant's alarm does not read what others create in the tenant's name.",
    ),
  },

  prometheus: {
    url: optional({ ...httpUrl, secret: true }, "The Prometheus that `prometheus` alarms ask."),
    project_label: option(labelName, "project", "The label that holds a series' project."),
  },

  billing: {
    config_file: optional(
      path,
      "Artifice's configuration, which names the prices and the adapter.",
    ),
  },
};
