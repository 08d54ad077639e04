/** Listens on UDP as Ceilometer's collector did. A datagram is one signed MessagePack sample. */
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { invalid, messageOf, misconfigured } from "../../model/errors.ts";
import type { Running } from "../../platform/repeat.ts";
import { retryWhileUnavailable } from "../../platform/retry.ts";
import { unpack } from "../../wire/message-pack.ts";
import { readPublished } from "../published.ts";
import type { ListenerContext } from "./context.ts";

/** UDP has no backpressure, so datagrams are dropped while more bytes than this are in flight. */
const MAX_BYTES_IN_FLIGHT = 16 * 1024 * 1024;
const WARNING_INTERVAL_MS = 10_000;

export async function listenOnUdp(context: ListenerContext): Promise<Running> {
  const { settings, ingester, log, metrics } = context;
  const { udp_address: address, udp_port: port } = settings.collector;
  if (!address) return { stop: async () => {} };
  const datagrams = metrics.counter(
    "udp_datagrams_total",
    "UDP datagrams that were stored or dropped.",
    ["outcome"],
  );
  const stopping = new AbortController();
  const inFlight = new Set<Promise<void>>();
  let bytesInFlight = 0;
  let warnedAt = 0;

  async function store(bytes: Buffer): Promise<void> {
    if (bytesInFlight > MAX_BYTES_IN_FLIGHT) throw new Error("the database cannot keep up");
    const received = readPublished("samples", [unpack(bytes)], context);
    if (received.rejection) throw invalid(received.rejection);
    await retryWhileUnavailable(() => ingester.accept([received]), stopping.signal);
    datagrams.inc({ outcome: "stored" });
  }

  function drop(error: unknown, sender: string): void {
    datagrams.inc({ outcome: "dropped" });
    if (Date.now() - warnedAt < WARNING_INTERVAL_MS) return;
    warnedAt = Date.now();
    log.warn({ sender }, `Dropped a UDP datagram: ${messageOf(error)}`);
  }

  const socket = createSocket({
    type: isIPv6(address) ? "udp6" : "udp4",
    recvBufferSize: 4 * 1024 * 1024,
  });
  socket.on("message", (bytes, sender) => {
    bytesInFlight += bytes.length;
    const work = store(bytes)
      .catch((error) => drop(error, sender.address))
      .finally(() => {
        bytesInFlight -= bytes.length;
        inFlight.delete(work);
      });
    inFlight.add(work);
  });
  try {
    await once(socket.bind(port, address), "listening");
  } catch (error) {
    socket.close();
    throw misconfigured(`Cannot listen on UDP ${address}:${port}: ${messageOf(error)}`);
  }
  socket.on("error", (error) => log.error(`UDP socket error: ${messageOf(error)}`));
  log.info({ address, port: socket.address().port }, "Listening on UDP");

  return {
    async stop() {
      socket.close();
      stopping.abort();
      await Promise.all(inFlight);
    },
  };
}
