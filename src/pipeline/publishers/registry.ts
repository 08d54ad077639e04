/** Opens a publisher from its URL. */

import type { Settings } from "../../config/options.ts";
import { invalid, quote } from "../../model/errors.ts";
import { notifierTransport, rpcTransport } from "./bus.ts";
import { fileTransport } from "./file.ts";
import { gnocchiTransport } from "./gnocchi/transport.ts";
import { httpTransport } from "./http.ts";
import { monascaTransport } from "./monasca.ts";
import { prometheusTransport } from "./prometheus.ts";
import { PublisherUrl, type Transport } from "./publisher.ts";
import { tcpTransport, udpTransport } from "./sockets.ts";

const TRANSPORTS = new Map<string, (url: PublisherUrl, settings: Settings) => Transport>([
  ["file", fileTransport],
  ["http", httpTransport],
  ["https", httpTransport],
  ["udp", udpTransport],
  ["tcp", tcpTransport],
  ["prometheus", prometheusTransport],
  ["notifier", notifierTransport],
  ["rpc", rpcTransport],
  ["gnocchi", gnocchiTransport],
  ["monasca", monascaTransport],
]);

const STORE_SCHEMES = ["database", "direct"];
const POLICIES = ["default", "drop", "queue"];
const DEFAULT_QUEUE_LENGTH = 1024;

export interface Publisher extends Transport {
  /** The complete URL, as written in the pipeline file. */
  address: string;
  /** The name of the publisher's queue in the outbox. */
  queue: string;
  /** Whether a message is dropped after its first failed attempt (`policy=drop`). */
  dropsFailures: boolean;
  backlogLimit: number | undefined;
}

export function isStore(address: string): boolean {
  return STORE_SCHEMES.includes(new PublisherUrl(address).scheme);
}

export function openPublisher(address: string, settings: Settings): Publisher {
  const url = new PublisherUrl(address);
  const open = TRANSPORTS.get(url.scheme);
  if (!open) {
    const known = ["database", ...TRANSPORTS.keys()].map((scheme) => `${scheme}://`).join(", ");
    throw invalid(`unknown publisher ${quote(`${url.scheme}://`)}; use ${known}`);
  }
  const policy = url.take("policy") ?? "default";
  if (!POLICIES.includes(policy)) {
    throw invalid(`policy must be one of ${POLICIES.join(", ")}, not ${quote(policy)}`);
  }
  const queueLength = url.takeNumber(
    "max_queue_length",
    policy === "queue" ? DEFAULT_QUEUE_LENGTH : 0,
    0,
  );
  const transport = open(url, settings);
  return {
    ...transport,
    address,
    queue: transport.queueSuffix
      ? `${url.label} ${transport.queueSuffix.slice(0, 300)}`
      : url.label,
    dropsFailures: policy === "drop",
    backlogLimit: Math.floor(queueLength) || undefined,
  };
}
