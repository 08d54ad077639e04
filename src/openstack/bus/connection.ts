/** A connection to RabbitMQ, and what is declared on it as oslo.messaging would. */
import { type Channel, type ChannelModel, connect } from "amqplib";
import type { Settings } from "../../config/options.ts";
import type { Broker } from "../../config/transport-url.ts";
import { codeOf, messageOf } from "../../model/errors.ts";

export type RabbitSettings = Settings["oslo_messaging_rabbit"];

const CONNECT_MILLISECONDS = 5000;
const NOT_FOUND = "404";

export function brokerName({ hosts }: Broker): string {
  return hosts.map(({ hostname, port }) => (port ? `${hostname}:${port}` : hostname)).join(",");
}

/** Tries each host in turn. */
export async function connectTo(broker: Broker, rabbit: RabbitSettings): Promise<ChannelModel> {
  const protocol = (broker.ssl ?? rabbit.ssl) ? "amqps" : "amqp";
  const socket = {
    timeout: CONNECT_MILLISECONDS,
    noDelay: true,
    ca: rabbit.ssl_ca_file,
    cert: rabbit.ssl_cert_file,
    key: rabbit.ssl_key_file ?? rabbit.ssl_cert_file,
    clientProperties: { connection_name: "nephometer" },
  };
  // The library gives up after two silent intervals, and unescapes the virtual host once more.
  const shared = {
    protocol,
    heartbeat: Math.ceil(rabbit.heartbeat_timeout_threshold / 2),
    vhost: encodeURIComponent(broker.vhost),
  };
  const failures: string[] = [];
  for (const host of broker.hosts) {
    try {
      // An error is followed by `close`, which is what callers watch.
      return (await connect({ ...host, ...shared }, socket)).on("error", () => {});
    } catch (error) {
      failures.push(`${host.hostname}: ${messageOf(error)}`);
    }
  }
  throw new Error(failures.join("; "));
}

/** A broker that is blocked or gone never confirms the close. */
export async function disconnect(connection: ChannelModel): Promise<void> {
  const giveUp = setTimeout(
    () => Reflect.get(connection.connection, "stream").destroy(new Error("closed")),
    2000,
  );
  const closed = new Promise((resolve) => connection.once("close", resolve));
  await Promise.race([connection.close(), closed]).catch(() => {});
  clearTimeout(giveUp);
}

/** What exists is left as it is, whatever its flags; declaring it otherwise would fail. */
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
      await this.#onOwnChannel(check);
    } catch (error) {
      if (codeOf(error) !== NOT_FOUND) throw error;
      await this.#onOwnChannel(declare);
    }
  }

  /** A refusal closes the channel that it happens on. */
  async #onOwnChannel(work: (channel: Channel) => Promise<unknown>): Promise<void> {
    const channel = (await this.#connection.createChannel()).on("error", () => {});
    await work(channel);
    await channel.close();
  }
}
