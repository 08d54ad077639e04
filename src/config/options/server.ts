/** The process itself: its API, its database, its outbox and its limits. */
import { option, optional } from "../option.ts";
import {
  boolean,
  httpUrl,
  integer,
  interval,
  listOf,
  oneOf,
  path,
  postgresUrl,
  text,
} from "../option-types.ts";
import { transportUrl } from "./openstack.ts";

const KIB = 1024;
const MIB = 1024 * KIB;

const timeToLive = integer(-1, 10 ** 11);

export const SERVER_OPTIONS = {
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
};
