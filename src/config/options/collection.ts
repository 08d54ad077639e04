/** Options for the sources of samples and events: notifications, UDP and pollsters. */
import { option, optional } from "../option.ts";
import {
  boolean,
  integer,
  interval,
  linesOf,
  listOf,
  oneOf,
  path,
  secret,
  text,
} from "../option-types.ts";
import { transportUrl } from "./openstack.ts";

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
  "octavia",
  "magnetodb",
  "openstack",
];

export const COLLECTION_OPTIONS = {
  notification: {
    pipelines: option(
      listOf(oneOf("meter", "event")),
      ["meter", "event"],
      "The pipelines that process notifications. If a pipeline is left out, posted data of its kind is stored directly.",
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
      "The brokers to consume notifications from, one per line. Overrides `transport_url`.",
    ),
    pool: optional(
      text,
      "The name of a separate queue that receives a copy of each message. If unset, the cloud's own queues are consumed.",
    ),
    transformer_time_to_live: option(
      integer(2, 10 ** 10),
      7 * 86_400,
      "Seconds for which a transformer keeps the state of an idle resource, and remembers the inputs it has counted. Samples are buffered for at most half this time.",
    ),
  },

  collector: {
    take_published: optional(
      boolean,
      "Also consume the messages of the `notifier://` and `rpc://` publishers. Defaults to true unless `[notification] pool` is set.",
    ),
    udp_address: optional(
      text,
      "The address on which to receive signed samples over UDP. If unset, UDP is disabled.",
    ),
    udp_port: option(integer(0, 65_535), 4952, "The UDP port to listen on."),
  },

  event: {
    definitions_cfg_file: optional(
      path,
      "A file of event definitions that replaces the built-in ones.",
    ),
    drop_unmatched_notifications: option(
      boolean,
      false,
      "Do not create an event for a notification that matches no definition.",
    ),
    store_raw: option(
      listOf(oneOf("info", "error")),
      [],
      "The priorities for which events store the raw notification, with tokens and passwords removed.",
    ),
  },

  meter: {
    meter_definitions_dirs: optional(
      listOf(path),
      "Directories of meter definitions that replace the built-in ones.",
    ),
    meter_definitions_cfg_file: optional(
      path,
      "A file of meter definitions, read before the directories.",
    ),
  },

  publisher: {
    telemetry_secret: option(
      secret,
      "change this for valid signing",
      "The secret for signing messages. An empty value disables both signing and verification.",
      ["publisher.metering_secret", "publisher_rpc.metering_secret", "DEFAULT.metering_secret"],
    ),
    signature_form: option(
      oneOf("python3", "python2"),
      "python3",
      "The signature format of outgoing messages. Incoming messages may use either format.",
    ),
  },

  polling: {
    cfg_file: optional(
      path,
      "The path of `polling.yaml`, which defines what is polled and how often.",
    ),
    namespaces: optional(
      listOf(oneOf("compute", "central", "ipmi")),
      "The pollster namespaces to run. Defaults to `central`, plus `compute` if there is a `polling.yaml`.",
      ["DEFAULT.polling_namespaces"],
    ),
    concurrency: option(
      integer(1, 1000),
      16,
      "Maximum number of resources polled concurrently, for each polling interval.",
    ),
    timeout: option(
      interval,
      30,
      "Timeout in seconds for one request or command, unless its definition sets another.",
    ),
    max_pages: option(integer(1), 1000, "Maximum number of pages read from one paginated list."),
    allow_host_commands: option(
      boolean,
      false,
      "Allow pollster definitions to run their `host_command`.",
    ),
  },

  compute: {
    libvirt_uri: optional(
      text,
      "The libvirt connection URI. Defaults to the standard URI for `libvirt_type`.",
      ["DEFAULT.libvirt_uri"],
    ),
    libvirt_type: option(
      oneOf("kvm", "qemu", "lxc", "xen", "uml", "parallels"),
      "kvm",
      "The hypervisor type.",
      ["DEFAULT.libvirt_type"],
    ),
  },

  ipmi: {
    command: option(
      { ...secret, mayBeEmpty: false },
      "ipmitool",
      "The IPMI command and its leading arguments, separated by spaces, such as `sudo ipmitool`.",
    ),
  },
};
