/** Options for the server process: its API, database, outbox and limits. */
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
    debug: option(boolean, false, "Enable debug logging."),
    transport_url: optional(
      transportUrl,
      "The URL of the cloud's RabbitMQ. If unset, no messages are consumed.",
      ["oslo_messaging_notifications.transport_url"],
    ),
    control_exchange: option(
      text,
      "ceilometer",
      "The exchange that the `notifier://` and `rpc://` publishers use.",
    ),
    host: optional(text, "This machine's name in Nova. Defaults to the host name."),
    pipeline_cfg_file: optional(
      path,
      "The sample pipeline file. Defaults to the built-in `pipeline.yaml`.",
    ),
    event_pipeline_cfg_file: optional(
      path,
      "The event pipeline file. Defaults to the built-in `event_pipeline.yaml`.",
    ),
    pollsters_definitions_dirs: optional(
      listOf(path),
      "Directories of dynamic pollster definitions.",
      ["polling.pollsters_definitions_dirs"],
    ),
    reseller_prefix: option(
      text,
      "AUTH_",
      "The prefix before the project id in a Swift account name.",
    ),
    triggers_cfg_file: optional(path, "A file of triggers that are added to the built-in ones."),
    region: optional(
      text,
      "The region of the data that this process takes in. It is added to each sample's metadata as `region`, and is the location on bills.",
    ),
    sample_source: option(
      text,
      "openstack",
      "The `source` of the samples that Nephometer creates.",
    ),
    reserved_metadata_namespace: option(
      listOf(text),
      ["metering."],
      "Server metadata keys with one of these prefixes are copied to `user_metadata`.",
    ),
    reserved_metadata_keys: option(
      listOf(text),
      [],
      "Further server metadata keys to copy to `user_metadata`, matched exactly.",
    ),
    reserved_metadata_length: option(
      integer(1),
      256,
      "The length at which `user_metadata` values are truncated.",
    ),
  },

  api: {
    host: option(text, "127.0.0.1", "The address to listen on."),
    port: option(integer(0, 65_535), 8777, "The port to listen on; 0 picks a free port."),
    default_api_return_limit: option(
      integer(1),
      100,
      "Maximum number of items returned when a request has no `limit`.",
    ),
    auth_mode: option(
      oneOf("noauth", "token", "keystone"),
      "noauth",
      "How clients are authenticated. Defaults to `keystone` if `[keystone_authtoken] auth_url` is set.",
      ["DEFAULT.auth_strategy"],
    ),
    tokens_file: optional(path, "The file of tokens for `auth_mode = token`."),
    admin_roles: option(
      listOf(text),
      ["admin"],
      "The roles that may read and change the data of every project.",
    ),
    write_roles: option(
      listOf(text),
      ["*"],
      "The roles that may read their project's data, post samples and change alarms. `*` stands for any role that `read_roles` does not name, and for no role at all.",
    ),
    read_roles: option(
      listOf(text),
      ["reader"],
      "The roles that may only read their project's data. `*` stands for all clients.",
    ),
    trusted_proxy: option(
      boolean,
      false,
      "Declares that a proxy authenticates clients and sets the identity headers. This lets `noauth` serve addresses and host names other than loopback.",
    ),
    enable_proxy_headers_parsing: option(
      boolean,
      false,
      "Build links from `X-Forwarded-Proto`, `-Host` and `-Prefix`, unless `public_endpoint` is set.",
      ["oslo_middleware.enable_proxy_headers_parsing"],
    ),
    public_endpoint: optional(
      httpUrl,
      "The server's public URL, used in links. Defaults to the request's `Host` header.",
    ),
  },

  database: {
    connection: {
      ...optional(
        postgresUrl,
        "The URL of an external Postgres, version 15 or later. If unset, the embedded Postgres is used.",
        ["database.metering_connection"],
      ),
      moreSpecific: "database.metering_connection",
    },
    max_pool_size: option(integer(2, 1000), 10, "Maximum number of read connections per process."),
    metering_time_to_live: option(
      timeToLive,
      -1,
      "Seconds to keep a sample, counted from its timestamp; 0 or -1 means forever.",
      ["database.time_to_live"],
    ),
    event_time_to_live: option(timeToLive, -1, "Seconds to keep an event; 0 or -1 means forever."),
    alarm_history_time_to_live: option(
      timeToLive,
      -1,
      "Seconds to keep alarm history; 0 or -1 means forever.",
    ),
    alarm_delivery_time_to_live: option(
      timeToLive,
      7 * 86_400,
      "Seconds to keep the delivery results of alarm actions; 0 or -1 means forever.",
    ),
    seal_interval: option(interval, 60, "Seconds between checks for completed days to seal."),
    expiry_interval: option(interval, 3600, "Seconds between runs that delete expired data."),
  },

  outbox: {
    max_backlog: option(
      integer(1),
      100_000,
      "Maximum number of messages kept per queue. Beyond it, the oldest are dropped and counted.",
    ),
    max_retry_interval: option(
      interval,
      30,
      "Maximum number of seconds between delivery attempts.",
    ),
    give_up_after: option(
      integer(1),
      3 * 86_400,
      "Seconds after which a message that still fails is dead-lettered, until `outbox retry` is run.",
    ),
  },

  limits: {
    body_bytes: option(integer(1, 256 * MIB), 32 * MIB, "Maximum size of a request body.", [
      "oslo_middleware.max_request_body_size",
    ]),
    pending_bytes: option(
      integer(1),
      64 * MIB,
      "Maximum total size of the request bodies in progress, counted separately for admins and for tenants. One project may use half. Beyond it, requests get 503.",
    ),
    metadata_bytes: option(
      integer(2, 16 * MIB),
      256 * KIB,
      "Maximum size of one sample's metadata, as JSON.",
    ),
    metadata_depth: option(integer(1, 500), 32, "Maximum nesting depth of metadata."),
    alarm_bytes: option(integer(1), 64 * KIB, "Maximum size of one alarm, as JSON."),
    filter_values: option(integer(1, 15_000), 10_000, "Maximum number of values in one filter."),
    filter_depth: option(
      integer(1, 500),
      64,
      "Maximum nesting depth of a filter or a composite rule.",
    ),
    alarm_leaves: option(integer(1), 100, "Maximum number of rules in one composite rule."),
    stream_events: option(
      integer(1, 5000),
      1000,
      "Maximum number of events in one trigger stream.",
    ),
    open_streams: option(
      integer(1),
      100_000,
      "Maximum number of open trigger streams. Beyond it, some expire early.",
    ),
    explanation_parts: option(
      integer(1),
      100_000,
      "Maximum number of parts in the explanation of one line of a bill.",
    ),
    statistics_rows: option(
      integer(1),
      1_000_000,
      "Maximum number of rows in one statistics response.",
    ),
    query_seconds: option(
      interval,
      60,
      "Timeout in seconds for a query or a write, and for a request body or streamed response that makes no progress.",
    ),
  },
};
