/** Publishes messages to RabbitMQ, and waits for the broker to confirm each one. */
import type { ChannelModel, ConfirmChannel } from "amqplib";
import type { Broker } from "../../config/transport-url.ts";
import { withTimeout } from "../../platform/wait.ts";
import { connectTo, disconnect, type RabbitSettings, Topology } from "./connection.ts";

/** This is stored as JSON in the outbox, so its keys must not change. */
export interface BusMessage {
  exchange: string;
  key: string;
  /**
   * Whether to declare a queue named after the routing key, as oslo's notifier does, so that the
   * message is kept even if no consumer has started yet.
   */
  needsQueue: boolean;
  body: string;
}

interface Link {
  connection: ChannelModel;
  channel: ConfirmChannel;
  declared: Set<string>;
}

const CONFIRM_SECONDS = 30;
const IDLE_MILLISECONDS = 30_000;

/** Calls to `send` must not overlap. An outbox queue delivers one message at a time. */
export class BusSender {
  readonly #broker: Broker;
  readonly #rabbit: RabbitSettings;
  #link: Link | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(broker: Broker, rabbit: RabbitSettings) {
    this.#broker = broker;
    this.#rabbit = rabbit;
  }

  async send(message: BusMessage, signal?: AbortSignal): Promise<void> {
    clearTimeout(this.#idleTimer);
    try {
      this.#link ??= await this.#open();
      await withTimeout(this.#publish(this.#link, message), {
        seconds: CONFIRM_SECONDS,
        message: "RabbitMQ did not confirm the message",
        signal,
      });
      this.#idleTimer = setTimeout(() => this.close(), IDLE_MILLISECONDS).unref();
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    const link = this.#link;
    this.#link = undefined;
    if (link) await disconnect(link.connection);
  }

  async #open(): Promise<Link> {
    const connection = await connectTo(this.#broker, this.#rabbit);
    connection.on("close", () => {
      if (this.#link?.connection === connection) this.#link = undefined;
    });
    const channel = (await connection.createConfirmChannel()).on("error", () => {});
    return { connection, channel, declared: new Set() };
  }

  async #publish(
    { connection, channel, declared }: Link,
    { exchange, key, needsQueue, body }: BusMessage,
  ) {
    const route = needsQueue ? `${exchange} ${key}` : exchange;
    if (!declared.has(route)) {
      const topology = new Topology(connection, this.#rabbit);
      await topology.exchange(exchange);
      if (needsQueue) await topology.queue(key).then(() => channel.bindQueue(key, exchange, key));
      declared.add(route);
    }
    // The broker also confirms a message that it could not route, but sends `return` first.
    let wasReturned = false;
    const onReturn = () => {
      wasReturned = true;
    };
    channel.once("return", onReturn);
    const properties = {
      contentType: "application/json",
      contentEncoding: "utf-8",
      persistent: true,
      mandatory: needsQueue,
    };
    channel.publish(exchange, key, Buffer.from(body), properties);
    await channel.waitForConfirms().finally(() => channel.off("return", onReturn));
    if (wasReturned)
      throw new Error(`RabbitMQ returned the message: queue ${key} does not exist or is not bound`);
  }
}
