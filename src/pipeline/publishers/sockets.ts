/** The `udp://` and `tcp://` publishers send signed MessagePack samples to a collector. */
import { createSocket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { connect } from "node:net";
import { promisify } from "node:util";
import type { Settings } from "../../config/options.ts";
import { UndeliverableError } from "../../db/outbox/messages.ts";
import { invalid } from "../../model/errors.ts";
import type { Sample } from "../../model/sample.ts";
import { sleep } from "../../platform/wait.ts";
import { packSigned } from "../../wire/message-pack.ts";
import { toCounterSample } from "../../wire/published-samples.ts";
import { type Signing, signingOf } from "../../wire/signature.ts";
import { chunk, type PublisherUrl, type Transport } from "./publisher.ts";

const DEFAULT_PORT = 4952;
const MAX_DATAGRAM_BYTES = 65_507;
const UDP_ERROR_WAIT_MILLISECONDS = 20;
const TCP_CLOSE_WAIT_MILLISECONDS = 250;

function readAddress(url: PublisherUrl): { host: string; port: number } {
  const text = `${url.scheme}://${url.location}`;
  const { hostname = "", port = "" } = URL.canParse(text) ? new URL(text) : {};
  if (hostname === "")
    throw invalid(`${url.scheme}:// needs a host, as in ${url.scheme}://10.0.0.2:4952`);
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || DEFAULT_PORT) };
}

/** Returns an encoder whose payloads have one line of base64 per sample. */
function createEncoder(signing: Signing, samplesPerMessage: number) {
  const pack = (sample: Sample) =>
    Buffer.from(packSigned(toCounterSample(sample), signing)).toString("base64");
  return (samples: readonly Sample[]) =>
    chunk(samples, samplesPerMessage).map((part) => part.map(pack).join("\n"));
}

function packetsOf(payload: string): Buffer[] {
  return payload.split("\n").map((line) => Buffer.from(line, "base64"));
}

export function udpTransport(url: PublisherUrl, settings: Settings): Transport {
  const signing = signingOf(settings);
  url.rejectUnknownOptions("policy and max_queue_length");
  const { host, port } = readAddress(url);
  return {
    // A larger burst would overflow a receiver's buffer.
    encodeSamples: createEncoder(signing, 50),
    async deliver({ payload }) {
      const packets = packetsOf(payload);
      const fitting = packets.filter(({ length }) => length <= MAX_DATAGRAM_BYTES);
      await sendDatagrams(fitting, host, port);
      const tooLong = packets.length - fitting.length;
      if (tooLong > 0)
        throw new UndeliverableError(`Samples too large for a UDP datagram: ${tooLong}`);
    },
  };
}

/** UDP has no acknowledgements, but a connected socket reports an error if the port is closed. */
async function sendDatagrams(packets: Buffer[], host: string, port: number): Promise<void> {
  const { address, family } = await lookup(host);
  const socket = createSocket(family === 6 ? "udp6" : "udp4");
  let socketError: unknown;
  socket.on("error", (error) => {
    socketError = error;
  });
  try {
    socket.connect(port, address);
    await once(socket, "connect");
    for (const packet of packets) await promisify<Buffer, number>(socket.send.bind(socket))(packet);
    await sleep(UDP_ERROR_WAIT_MILLISECONDS);
    if (socketError) throw socketError;
  } finally {
    socket.close();
  }
}

export function tcpTransport(url: PublisherUrl, settings: Settings): Transport {
  const signing = signingOf(settings);
  const timeoutSeconds = url.takeNumber("timeout", 5, 0.001);
  url.rejectUnknownOptions("timeout, policy and max_queue_length");
  const address = readAddress(url);
  return {
    encodeSamples: createEncoder(signing, 500),
    // Each message gets a new connection, since writing to a silently dropped one would lose it.
    async deliver({ payload }, signal) {
      const frames = packetsOf(payload).flatMap((packet) => [lengthPrefix(packet), packet]);
      const socket = connect({ ...address, signal }).resume();
      socket.setTimeout(timeoutSeconds * 1000, () =>
        socket.destroy(new Error(`TCP connection timed out after ${timeoutSeconds} s`)),
      );
      try {
        await once(socket.end(Buffer.concat(frames)), "finish");
        // If the receiver did not read everything, its reset arrives almost immediately.
        await Promise.race([once(socket, "close"), sleep(TCP_CLOSE_WAIT_MILLISECONDS)]);
      } finally {
        socket.destroy();
      }
    },
  };
}

function lengthPrefix(packet: Buffer): Buffer {
  const length = Buffer.alloc(8);
  length.writeBigUInt64LE(BigInt(packet.length));
  return length;
}
