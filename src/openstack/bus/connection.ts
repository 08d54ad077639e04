/** Connects to RabbitMQ, and declares exchanges and queues the way oslo.messaging does. */
import { type Channel, type ChannelModel, connect } from "amqplib";
import type { Settings } from "../../config/options.ts";
import type { Broker } from "../../config/transport-url.ts";
import { codeOf, messageOf } from "../../model/errors.ts";

export type RabbitSettings = Settings["oslo_messaging_rabbit"];

const CONNECT_TIMEOUT_MILLISECONDS = 5000;
const NOT_FOUND = "404";

export function brokerName({ hosts }: Broker): string {
  return hosts.map(({ hostname, port }) => (port ? `${hostname}:${port}` : hostname)).join(",");
}

/** Connects to the first of the broker's hosts that is reachable. */
export async function connectTo(broker: Broker, rabbit: RabbitSettings): Promise<ChannelModel> {
  const protocol = (broker.ssl ?? rabbit.ssl) ? "amqps" : "amqp";
  const socket = {
    timeout: CONNECT_TIMEOUT_MILLISECONDS,
    noDelay: true,
    ca: rabbit.ssl_ca_file,
    cert: rabbit.ssl_cert_file,
    key: rabbit.ssl_key_file ?? rabbit.ssl_cert_file,
    clientProperties: { connection_name: "nephometer" },
  };
  // amqplib times out after two missed heartbeats, and it URL-decodes the virtual host again.
  const shared = {
    protocol,
    heartbeat: Math.ceil(rabbit.heartbeat_timeout_threshold / 2),
    vhost: encodeURIComponent(broker.vhost),
  };
  const failures: string[] = [];
  for (const host of broker.hosts) {
    try {
      // Every `error` event is followed by `close`, which is the event that callers handle.
      return (await connect({ ...host, ...shared }, socket)).on("error", () => {});
    } catch (error) {
      failures.push(`${host.hostname}: ${messageOf(error)}`);
    }
  }
  throw new Error(failures.join("; "));
}

/**
 * Destroys the socket after two seconds, since a blocked or dead broker never confirms the close.
 */
export async function disconnect(connection: ChannelModel): Promise<void> {
  const timeout = setTimeout(
    () => Reflect.get(connection.connection, "stream").destroy(new Error("closed")),
    2000,
  );
  const closed = new Promise((resolve) => connection.once("close", resolve));
  await Promise.race([connection.close(), closed]).catch(() => {});
  clearTimeout(timeout);
}

/**
 * Declares missing exchanges and queues. Existing ones are left alone, because redeclaring one with
 * different flags would fail.
 */
export class Topology {
  readonly #connection: ChannelModel;
  readonly #rabbit: RabbitSettings;

  constructor(connection: ChannelModel, rabbit: RabbitSettings) {
    this.#connection = connection;
    this.#rabbit = rabbit;
  }

  exchange(name: string): Promise<void> {
    return this.#ensure(
      (channel) => channel.checkExchange(name),
      (channel) => channel.assertExchange(name, "topic", this.#flags()),
    );
  }

  queue(name: string): Promise<void> {
    return this.#ensure(
      (channel) => channel.checkQueue(name),
      (channel) =>
        channel.assertQueue(name, { ...this.#flags(), arguments: this.#queueArguments() }),
    );
  }

  #flags() {
    const { amqp_durable_queues, rabbit_quorum_queue, amqp_auto_delete } = this.#rabbit;
    return { durable: amqp_durable_queues || rabbit_quorum_queue, autoDelete: amqp_auto_delete };
  }

  #queueArguments() {
    const rabbit = this.#rabbit;
    if (!rabbit.rabbit_quorum_queue) return {};
    const limits = Object.entries({
      "x-delivery-limit": rabbit.rabbit_quorum_delivery_limit,
      "x-max-in-memory-length": rabbit.rabbit_quorum_max_memory_length,
      "x-max-in-memory-bytes": rabbit.rabbit_quorum_max_memory_bytes,
    });
    return {
      "x-queue-type": "quorum",
      ...Object.fromEntries(limits.filter(([, limit]) => limit > 0)),
    };
  }

  async #ensure(
    check: (channel: Channel) => Promise<unknown>,
    declare: (channel: Channel) => Promise<unknown>,
  ) {
    try {
      await this.#withTemporaryChannel(check);
    } catch (error) {
      if (codeOf(error) !== NOT_FOUND) throw error;
      await this.#withTemporaryChannel(declare);
    }
  }

  /**
   * Uses a temporary channel, because the broker closes a channel when an operation on it fails.
   */
  async #withTemporaryChannel(work: (channel: Channel) => Promise<unknown>): Promise<void> {
    const channel = (await this.#connection.createChannel()).on("error", () => {});
    await work(channel);
    await channel.close();
  }
}
