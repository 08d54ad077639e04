/** Every setting, under the section and name that it has in `ceilometer.conf`. */
import {
  boolean,
  httpUrl,
  integer,
  type OptionType,
  oneOf,
  path,
  postgresUrl,
  text,
} from "./option-types.ts";

export interface Option<Value = unknown> {
  type: OptionType<Value>;
  default: Value;
  help: string;
  /** Other places where operators' files have it, as `section.option`. */
  aliases: string[];
}

function option<Value>(
  type: OptionType<Value>,
  fallback: NoInfer<Value>,
  help: string,
  aliases: string[] = [],
): Option<Value> {
  return { type, default: fallback, help, aliases };
}

function optional<Value>(type: OptionType<Value>, help: string, aliases: string[] = []) {
  return option<Value | undefined>(type, undefined, help, aliases);
}

const KIB = 1024;
const MIB = 1024 * KIB;

const timeToLive = integer(-1, 10 ** 11);
const interval = integer(1, 86_400);

export const OPTIONS = {
  DEFAULT: {
    debug: option(boolean, false, "Log in more detail."),
  },

  api: {
    host: option(text, "127.0.0.1", "The address to listen on."),
    port: option(integer(0, 65_535), 8777, "The port to listen on; 0 takes a free one."),
    default_api_return_limit: option(integer(1), 100, "The length of a list without `limit`."),
    auth_mode: option(oneOf("noauth", "token"), "noauth", "How the caller is identified."),
    tokens_file: optional(path, "The tokens of `auth_mode = token`."),
    trusted_proxy: option(
      boolean,
      false,
      "A proxy in front authenticates callers and sets the identity headers, so `noauth` may serve other addresses and host names than loopback.",
    ),
    public_endpoint: optional(
      httpUrl,
      "The URL under which clients reach the server, for links. Without it, the request's `Host`.",
    ),
  },

  database: {
    connection: optional(
      postgresUrl,
      "An external Postgres, 15 or later. Without it, the embedded one.",
      ["database.metering_connection"],
    ),
    max_pool_size: option(integer(2, 1000), 10, "Connections for reads, in each process."),
    metering_time_to_live: option(
      timeToLive,
      -1,
      "Seconds after its timestamp at which a sample is removed; 0 or -1 is never.",
      ["database.time_to_live"],
    ),
    seal_interval: option(interval, 60, "Seconds between looks for finished days to seal."),
    expiry_interval: option(interval, 3600, "Seconds between applications of the times to live."),
  },

  limits: {
    body_bytes: option(integer(1, 256 * MIB), 32 * MIB, "The longest request body.", [
      "oslo_middleware.max_request_body_size",
    ]),
    pending_bytes: option(
      integer(1),
      64 * MIB,
      "The bodies of all requests under way, together. Past it the answer is 503.",
    ),
    metadata_bytes: option(integer(2, 16 * MIB), 256 * KIB, "One sample's metadata, as JSON."),
    metadata_depth: option(integer(1, 500), 32, "Levels of nesting in metadata."),
    filter_values: option(integer(1, 15_000), 10_000, "Values in one filter."),
    filter_depth: option(integer(1, 500), 64, "Levels of nesting in a filter."),
    statistics_rows: option(integer(1), 1_000_000, "Rows in one answer of statistics."),
    query_seconds: option(
      interval,
      60,
      "How long a query may run, and a streamed answer may go without progress.",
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
