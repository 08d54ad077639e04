/** The sections by which OpenStack's own libraries reach Keystone and RabbitMQ. */
import { option, optional } from "../option.ts";
import {
  boolean,
  httpUrl,
  integer,
  listOf,
  type OptionType,
  path,
  pemFile,
  secret,
  text,
} from "../option-types.ts";
import { type Broker, parseTransportUrl } from "../transport-url.ts";

export const transportUrl: OptionType<Broker> = {
  expected: "a URL such as rabbit://user:password@one:5672,user:password@two:5672/vhost",
  secret: true,
  parse: parseTransportUrl,
};

/** @param isExplained the manual explains the options once, and then refers there */
function login(section: string, isExplained = false) {
  const help = (words: string) => (isExplained ? words : "As in `[service_credentials]`.");
  const old = (...names: string[]) => names.map((name) => `${section}.${name}`);
  return {
    auth_url: optional(
      httpUrl,
      help("Keystone, with or without `/v3`."),
      old("os_auth_url", "identity_uri"),
    ),
    auth_type: optional(
      text,
      help("Not needed: the options that are given decide how to log in."),
      old("auth_plugin"),
    ),
    username: optional(
      text,
      help("Who logs in with a password."),
      old("user_name", "os_username", "admin_user"),
    ),
    user_id: optional(text, help("In place of `username`.")),
    password: optional(secret, help("The user's password."), old("os_password", "admin_password")),
    user_domain_id: optional(text, help("The user's domain. Without it or its name, `default`.")),
    user_domain_name: optional(text, help("In place of `user_domain_id`.")),
    project_name: optional(
      text,
      help("The project to log in to."),
      old("tenant_name", "os_tenant_name", "admin_tenant_name"),
    ),
    project_id: optional(
      text,
      help("In place of `project_name`."),
      old("tenant_id", "os_tenant_id"),
    ),
    project_domain_id: optional(
      text,
      help("The project's domain. Without it or its name, `default`."),
    ),
    project_domain_name: optional(text, help("In place of `project_domain_id`.")),
    application_credential_id: optional(text, help("In place of a password and a project.")),
    application_credential_name: optional(
      text,
      help("With `username`, in place of the credential's id."),
    ),
    application_credential_secret: optional(secret, help("The credential's secret.")),
    interface: option(
      listOf(text),
      ["public"],
      help("The catalog's interfaces; the first that a service has is used."),
      old("os_endpoint_type"),
    ),
    region_name: optional(
      text,
      help("The catalog's region. Without it, the first."),
      old("os_region_name"),
    ),
    cafile: optional(
      pemFile,
      help("The authorities to verify servers by, in place of Node's."),
      old("os_cacert", "verify"),
    ),
    certfile: optional(pemFile, help("A client certificate.")),
    keyfile: optional(pemFile, help("Its key, unless the same file holds it.")),
    insecure: option(boolean, false, help("Do not verify servers.")),
    timeout: option(
      integer(1, 86_400),
      10,
      help("Seconds that a server has to answer."),
      old("http_connect_timeout"),
    ),
  };
}

const rabbit = (name: string) => [`oslo_messaging_rabbit.${name}`];

export const OPENSTACK_OPTIONS = {
  service_credentials: login("service_credentials", true),

  keystone_authtoken: {
    ...login("keystone_authtoken"),
    www_authenticate_uri: optional(
      httpUrl,
      "The Keystone that a 401 names. Without it, `auth_url`.",
      ["keystone_authtoken.auth_uri"],
    ),
    token_cache_time: option(
      integer(-1),
      300,
      "Seconds for which a valid token is remembered, and so outlives its revocation; 0 or -1 is not at all.",
    ),
    token_cache_size: option(
      integer(1, 10_000_000),
      10_000,
      "The most tokens that are remembered.",
    ),
  },

  monasca: {
    ...login("monasca"),
    monasca_mappings: optional(
      path,
      "Which fields become dimensions, and which metadata goes along.",
    ),
    control_plane: option(text, "None", "A dimension of every metric."),
    cluster: option(text, "None", "A dimension of every metric."),
    cloud_name: option(text, "None", "A dimension of every metric."),
  },

  oslo_messaging_rabbit: {
    amqp_durable_queues: option(
      boolean,
      false,
      "Declare what is missing as durable, as the cloud does.",
      [...rabbit("rabbit_durable_queues"), "DEFAULT.amqp_durable_queues"],
    ),
    amqp_auto_delete: option(boolean, false, "The same for automatic deletion."),
    rabbit_quorum_queue: option(boolean, false, "The same for quorum queues."),
    rabbit_quorum_delivery_limit: option(integer(0), 0, "Their `x-delivery-limit`; 0 is none."),
    rabbit_quorum_max_memory_length: option(
      integer(0),
      0,
      "Their `x-max-in-memory-length`.",
      rabbit("rabbit_quroum_max_memory_length"),
    ),
    rabbit_quorum_max_memory_bytes: option(
      integer(0),
      0,
      "Their `x-max-in-memory-bytes`.",
      rabbit("rabbit_quroum_max_memory_bytes"),
    ),
    rabbit_qos_prefetch_count: option(
      integer(0, 65_535),
      200,
      "Messages taken from a queue before they are stored; 0 is the default.",
    ),
    heartbeat_timeout_threshold: option(
      integer(0, 3600),
      60,
      "Seconds of silence after which the broker counts as gone.",
    ),
    ssl: option(boolean, false, "Connect with TLS.", rabbit("rabbit_use_ssl")),
    ssl_ca_file: optional(
      pemFile,
      "The authorities to verify the broker by, in place of Node's.",
      rabbit("kombu_ssl_ca_certs"),
    ),
    ssl_cert_file: optional(pemFile, "A client certificate.", rabbit("kombu_ssl_certfile")),
    ssl_key_file: optional(
      pemFile,
      "Its key, unless the same file holds it.",
      rabbit("kombu_ssl_keyfile"),
    ),
  },

  publisher_notifier: {
    metering_topic: option(text, "metering", "The topic of published samples.", [
      "publisher_rpc.metering_topic",
    ]),
    event_topic: option(text, "event", "The topic of published events."),
  },
};
