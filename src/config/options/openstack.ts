/** The sections that OpenStack's own libraries use to connect to Keystone and RabbitMQ. */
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

/**
 * The Keystone login options, which several sections share.
 * @param hasFullHelp true for the one section that documents them; the others refer to it
 */
function loginOptions(section: string, hasFullHelp = false) {
  const help = (words: string) => (hasFullHelp ? words : "See `[service_credentials]`.");
  const aliases = (...names: string[]) => names.map((name) => `${section}.${name}`);
  return {
    auth_url: optional(
      httpUrl,
      help("The Keystone URL, with or without `/v3`."),
      aliases("os_auth_url", "identity_uri"),
    ),
    auth_type: optional(
      text,
      help("Ignored. The login method follows from the options that are set."),
      aliases("auth_plugin"),
    ),
    username: optional(
      text,
      help("The user name for password authentication."),
      aliases("user_name", "os_username", "admin_user"),
    ),
    user_id: optional(text, help("The user id, as an alternative to `username`.")),
    password: optional(
      secret,
      help("The user's password."),
      aliases("os_password", "admin_password"),
    ),
    user_domain_id: optional(
      text,
      help("The id of the user's domain. Defaults to `default` unless the domain's name is set."),
    ),
    user_domain_name: optional(
      text,
      help("The name of the user's domain, as an alternative to `user_domain_id`."),
    ),
    project_name: optional(
      text,
      help("The name of the project to log in to."),
      aliases("tenant_name", "os_tenant_name", "admin_tenant_name"),
    ),
    project_id: optional(
      text,
      help("The project id, as an alternative to `project_name`."),
      aliases("tenant_id", "os_tenant_id"),
    ),
    project_domain_id: optional(
      text,
      help(
        "The id of the project's domain. Defaults to `default` unless the domain's name is set.",
      ),
    ),
    project_domain_name: optional(
      text,
      help("The name of the project's domain, as an alternative to `project_domain_id`."),
    ),
    application_credential_id: optional(
      text,
      help("The id of an application credential, which replaces the password and the project."),
    ),
    application_credential_name: optional(
      text,
      help(
        "The name of the application credential, as an alternative to its id. Requires `username`.",
      ),
    ),
    application_credential_secret: optional(
      secret,
      help("The secret of the application credential."),
    ),
    interface: option(
      listOf(text),
      ["public"],
      help("The endpoint interfaces to use from the service catalog, in order of preference."),
      aliases("os_endpoint_type"),
    ),
    region_name: optional(
      text,
      help("The region to use from the service catalog. Defaults to the first one listed."),
      aliases("os_region_name"),
    ),
    cafile: optional(
      pemFile,
      help("The CA bundle for verifying servers. Replaces Node's built-in CAs."),
      aliases("os_cacert", "verify"),
    ),
    certfile: optional(pemFile, help("A client certificate.")),
    keyfile: optional(
      pemFile,
      help("The client certificate's private key, if it is in a separate file."),
    ),
    insecure: option(boolean, false, help("Do not verify the TLS certificates of servers.")),
    timeout: option(
      integer(1, 86_400),
      10,
      help("Request timeout in seconds."),
      aliases("http_connect_timeout"),
    ),
  };
}

const rabbit = (name: string) => [`oslo_messaging_rabbit.${name}`];

export const OPENSTACK_OPTIONS = {
  service_credentials: loginOptions("service_credentials", true),

  keystone_authtoken: {
    ...loginOptions("keystone_authtoken"),
    www_authenticate_uri: optional(
      httpUrl,
      "The Keystone URL that 401 responses point clients to. Defaults to `auth_url`.",
      ["keystone_authtoken.auth_uri"],
    ),
    token_cache_time: option(
      integer(-1),
      300,
      "Seconds for which a valid token is cached, and so is still accepted after revocation; 0 or -1 disables the cache.",
    ),
    token_cache_size: option(integer(1, 10_000_000), 10_000, "Maximum number of cached tokens."),
  },

  monasca: {
    ...loginOptions("monasca"),
    monasca_mappings: optional(
      path,
      "The file that defines which sample fields become dimensions and which metadata is sent.",
    ),
    control_plane: option(text, "None", "The `control_plane` dimension of every metric."),
    cluster: option(text, "None", "The `cluster` dimension of every metric."),
    cloud_name: option(text, "None", "The `cloud_name` dimension of every metric."),
  },

  oslo_messaging_rabbit: {
    amqp_durable_queues: option(
      boolean,
      false,
      "Declare missing queues and exchanges as durable. Use the same value as the cloud.",
      [...rabbit("rabbit_durable_queues"), "DEFAULT.amqp_durable_queues"],
    ),
    amqp_auto_delete: option(
      boolean,
      false,
      "Declare missing queues and exchanges as auto-delete. Use the same value as the cloud.",
    ),
    rabbit_quorum_queue: option(
      boolean,
      false,
      "Declare missing queues as quorum queues. Use the same value as the cloud.",
    ),
    rabbit_quorum_delivery_limit: option(
      integer(0),
      0,
      "The `x-delivery-limit` of quorum queues; 0 means no limit.",
    ),
    rabbit_quorum_max_memory_length: option(
      integer(0),
      0,
      "The `x-max-in-memory-length` of quorum queues.",
      rabbit("rabbit_quroum_max_memory_length"),
    ),
    rabbit_quorum_max_memory_bytes: option(
      integer(0),
      0,
      "The `x-max-in-memory-bytes` of quorum queues.",
      rabbit("rabbit_quroum_max_memory_bytes"),
    ),
    rabbit_qos_prefetch_count: option(
      integer(0, 65_535),
      200,
      "Maximum number of messages received from a queue but not yet stored; 0 selects the default.",
    ),
    heartbeat_timeout_threshold: option(
      integer(0, 3600),
      60,
      "Seconds without a heartbeat after which the connection to the broker is considered lost.",
    ),
    ssl: option(boolean, false, "Connect with TLS.", rabbit("rabbit_use_ssl")),
    ssl_ca_file: optional(
      pemFile,
      "The CA bundle for verifying the broker. Replaces Node's built-in CAs.",
      rabbit("kombu_ssl_ca_certs"),
    ),
    ssl_cert_file: optional(pemFile, "A client certificate.", rabbit("kombu_ssl_certfile")),
    ssl_key_file: optional(
      pemFile,
      "The client certificate's private key, if it is in a separate file.",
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
