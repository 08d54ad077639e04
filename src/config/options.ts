/** Every setting, under the section and name that it has in `ceilometer.conf`. */

import { OPENSTACK_OPTIONS, transportUrl } from "./openstack-options.ts";
import { type Option, option, optional } from "./option.ts";
import {
  boolean,
  httpUrl,
  integer,
  linesOf,
  listOf,
  network,
  type OptionType,
  oneOf,
  path,
  pemFile,
  postgresUrl,
  secret,
  text,
} from "./option-types.ts";

const SERVICE_EXCHANGES = [
  "nova",
  "glance",
  "neutron",
  "cinder",
  "heat",
  "keystone",
  "sahara",
  "trove",
  "zaqar",
  "swift",
  "ceilometer",
  "magnum",
  "dns",
  "ironic",
  "aodh",
  "magnetodb",
  "openstack",
];

const KIB = 1024;
const MIB = 1024 * KIB;

const timeToLive = integer(-1, 10 ** 11);
const labelName: OptionType<string> = {
  expected: "the name of a label",
  parse: (value) => (/^[a-z_]\w*$/i.test(value) ? value : undefined),
};
const interval = integer(1, 86_400);

export const OPTIONS = {
  DEFAULT: {
    debug: option(boolean, false, "Log in more detail."),
    transport_url: optional(
      transportUrl,
      "The cloud's RabbitMQ. Without it, nothing is consumed.",
      ["oslo_messaging_notifications.transport_url"],
    ),
    control_exchange: option(text, "ceilometer", "The exchange of `notifier://` and `rpc://`."),
    host: optional(text, "This machine's name, as Nova knows it. Without it, its host name."),
    pipeline_cfg_file: optional(
      path,
      "The pipeline of samples. Without it, the shipped `pipeline.yaml`.",
    ),
    event_pipeline_cfg_file: optional(
      path,
      "The pipeline of events. Without it, the shipped `event_pipeline.yaml`.",
    ),
    pollsters_definitions_dirs: optional(listOf(path), "Directories of dynamic pollsters.", [
      "polling.pollsters_definitions_dirs",
    ]),
    reseller_prefix: option(
      text,
      "AUTH_",
      "What stands before a project's id in the name of its Swift account.",
    ),
    triggers_cfg_file: optional(path, "Triggers, beside the shipped ones."),
    sample_source: option(text, "openstack", "The `source` of samples that are made here."),
    reserved_metadata_namespace: option(
      listOf(text),
      ["metering."],
      "Prefixes of the keys of a server's metadata that become `user_metadata`.",
    ),
    reserved_metadata_keys: option(listOf(text), [], "Whole keys that become `user_metadata` too."),
    reserved_metadata_length: option(integer(1), 256, "Where values of `user_metadata` are cut."),
  },

  api: {
    host: option(text, "127.0.0.1", "The address to listen on."),
    port: option(integer(0, 65_535), 8777, "The port to listen on; 0 takes a free one."),
    default_api_return_limit: option(integer(1), 100, "The length of a list without `limit`."),
    auth_mode: option(
      oneOf("noauth", "token", "keystone"),
      "noauth",
      "How the caller is identified. With `[keystone_authtoken] auth_url`, the default is `keystone`.",
      ["DEFAULT.auth_strategy"],
    ),
    tokens_file: optional(path, "The tokens of `auth_mode = token`."),
    trusted_proxy: option(
      boolean,
      false,
      "A proxy in front authenticates callers and sets the identity headers, so `noauth` may serve other addresses and host names than loopback.",
    ),
    enable_proxy_headers_parsing: option(
      boolean,
      false,
      "Without `public_endpoint`, make links from `X-Forwarded-Proto`, `-Host` and `-Prefix`.",
      ["oslo_middleware.enable_proxy_headers_parsing"],
    ),
    public_endpoint: optional(
      httpUrl,
      "The URL under which clients reach the server, for links. Without it, the request's `Host`.",
    ),
  },

  database: {
    connection: {
      ...optional(postgresUrl, "An external Postgres, 15 or later. Without it, the embedded one.", [
        "database.metering_connection",
      ]),
      moreSpecific: "database.metering_connection",
    },
    max_pool_size: option(integer(2, 1000), 10, "Connections for reads, in each process."),
    metering_time_to_live: option(
      timeToLive,
      -1,
      "Seconds after its timestamp at which a sample is removed; 0 or -1 is never.",
      ["database.time_to_live"],
    ),
    event_time_to_live: option(timeToLive, -1, "The same for events."),
    alarm_history_time_to_live: option(timeToLive, -1, "The same for the history of alarms."),
    alarm_delivery_time_to_live: option(
      timeToLive,
      7 * 86_400,
      "The same for the results of alarms' actions.",
    ),
    seal_interval: option(interval, 60, "Seconds between looks for finished days to seal."),
    expiry_interval: option(interval, 3600, "Seconds between applications of the times to live."),
  },

  notification: {
    pipelines: option(
      listOf(oneOf("meter", "event")),
      ["meter", "event"],
      "What notifications become. Without its pipeline, what is posted goes straight to the store.",
      ["notifications.pipelines"],
    ),
    notification_control_exchanges: option(
      listOf(text),
      SERVICE_EXCHANGES,
      "The exchanges to listen on.",
      ["notifications.notification_control_exchanges"],
    ),
    topics: option(
      listOf(text),
      ["notifications"],
      "The topics to listen on, such as `versioned_notifications`.",
      ["oslo_messaging_notifications.topics", "DEFAULT.notification_topics"],
    ),
    messaging_urls: option(
      linesOf(transportUrl),
      [],
      "Brokers to take notifications from, a line each, in place of `transport_url`.",
    ),
    pool: optional(
      text,
      "The name of a queue of our own, which gets a copy of each message. Without it, the cloud's queues are consumed.",
    ),
    transformer_time_to_live: option(
      integer(2, 10 ** 10),
      7 * 86_400,
      "Seconds for which a transformer remembers a silent resource, or an input that it has counted. It holds samples back for at most half as long.",
    ),
  },

  collector: {
    take_published: optional(
      boolean,
      "Consume what `notifier://` and `rpc://` send, too. By default, unless `[notification] pool` is set.",
    ),
    udp_address: optional(
      text,
      "The address on which to take signed samples over UDP. Without it, none.",
    ),
    udp_port: option(integer(0, 65_535), 4952, "Its port."),
  },

  event: {
    definitions_cfg_file: optional(path, "Event definitions, in place of the built-in ones."),
    drop_unmatched_notifications: option(
      boolean,
      false,
      "Make no event of a notification that no definition matches.",
    ),
    store_raw: option(
      listOf(oneOf("info", "error")),
      [],
      "The priorities whose events keep the whole notification, less tokens and passwords.",
    ),
  },

  meter: {
    meter_definitions_dirs: optional(
      listOf(path),
      "Directories of meter definitions, in place of the built-in ones.",
    ),
    meter_definitions_cfg_file: optional(path, "One such file, read before the directories."),
  },

  polling: {
    cfg_file: optional(path, "`polling.yaml`: what is polled, and how often."),
    namespaces: optional(
      listOf(oneOf("compute", "central", "ipmi")),
      "Which pollsters run. By default `central`; with a `polling.yaml`, `compute` too.",
      ["DEFAULT.polling_namespaces"],
    ),
    concurrency: option(
      integer(1, 1000),
      16,
      "Resources that are polled at once, for each interval.",
    ),
    timeout: option(
      interval,
      30,
      "Seconds for one request or command, unless a definition says otherwise.",
    ),
    max_pages: option(integer(1), 1000, "Pages that are read of one list."),
    allow_host_commands: option(boolean, false, "Let definitions run their `host_command`."),
  },

  compute: {
    libvirt_uri: optional(text, "The hypervisor. Without it, the usual URI of `libvirt_type`.", [
      "DEFAULT.libvirt_uri",
    ]),
    libvirt_type: option(
      oneOf("kvm", "qemu", "lxc", "xen", "uml", "parallels"),
      "kvm",
      "Its kind.",
      ["DEFAULT.libvirt_type"],
    ),
  },

  ipmi: {
    command: option(
      { ...secret, mayBeEmpty: false },
      "ipmitool",
      "The program and its first arguments, between spaces, such as `sudo ipmitool`.",
    ),
  },

  publisher: {
    telemetry_secret: option(
      secret,
      "change this for valid signing",
      'The key of message signatures. With `""`, nothing is signed and everything verifies.',
      ["publisher.metering_secret", "publisher_rpc.metering_secret", "DEFAULT.metering_secret"],
    ),
    signature_form: option(
      oneOf("python3", "python2"),
      "python3",
      "The Python whose signatures we make. Both are accepted.",
    ),
  },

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

  billing: {
    config_file: optional(
      path,
      "Artifice's configuration, which names the prices and the adapter.",
    ),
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

  ...OPENSTACK_OPTIONS,

  outbox: {
    max_backlog: option(
      integer(1),
      100_000,
      "Messages kept for one target. Past it, the oldest are dropped, and counted.",
    ),
    max_retry_interval: option(interval, 30, "The longest wait between tries, in seconds."),
    give_up_after: option(
      integer(1),
      3 * 86_400,
      "Seconds after which a message that still fails is dead, and waits for `outbox retry`.",
    ),
  },

  limits: {
    body_bytes: option(integer(1, 256 * MIB), 32 * MIB, "The longest request body.", [
      "oslo_middleware.max_request_body_size",
    ]),
    pending_bytes: option(
      integer(1),
      64 * MIB,
      "The bodies under way of all admins, and again of all tenants; one project gets half. Past it the answer is 503.",
    ),
    metadata_bytes: option(integer(2, 16 * MIB), 256 * KIB, "One sample's metadata, as JSON."),
    metadata_depth: option(integer(1, 500), 32, "Levels of nesting in metadata."),
    alarm_bytes: option(integer(1), 64 * KIB, "One alarm, as JSON."),
    filter_values: option(integer(1, 15_000), 10_000, "Values in one filter."),
    filter_depth: option(
      integer(1, 500),
      64,
      "Levels of nesting in a filter, or in a composite rule.",
    ),
    alarm_leaves: option(integer(1), 100, "Rules in one composite rule."),
    stream_events: option(integer(1, 5000), 1000, "Events that one stream of a trigger holds."),
    open_streams: option(integer(1), 100_000, "Streams that wait. Past it, some expire early."),
    explanation_parts: option(
      integer(1),
      100_000,
      "Parts in the explanation of one line of a bill.",
    ),
    statistics_rows: option(integer(1), 1_000_000, "Rows in one answer of statistics."),
    query_seconds: option(
      interval,
      60,
      "How long a query or a write may take, and a body or a streamed answer may go without progress.",
    ),
  },
} satisfies Record<string, Record<string, Option>>;

type Options = typeof OPTIONS;

export type Settings = {
  [Section in keyof Options]: {
    [Name in keyof Options[Section]]: Options[Section][Name] extends Option<infer Value>
      ? Value
      : never;
  };
};

export type Limits = Settings["limits"];
