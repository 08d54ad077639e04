/** Where samples and events come from: notifications, datagrams and pollsters. */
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
  "magnetodb",
  "openstack",
];

export const COLLECTION_OPTIONS = {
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
};
