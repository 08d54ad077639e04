/** Publishes to RabbitMQ, and waits until the broker has confirmed. */
import type { ChannelModel, ConfirmChannel } from "amqplib";
import type { Broker } from "../../config/transport-url.ts";
import { withTimeout } from "../../platform/wait.ts";
import { connectTo, disconnect, type RabbitSettings, Topology } from "./connection.ts";

export interface BusMessage {
  exchange: string;
  key: string;
  /** As oslo's notifier does, it declares a queue named like the key, so that nothing is lost. */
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

/** For one caller at a time, as a queue of the outbox is. */
export class BusSender {
  readonly #broker: Broker;
  readonly #rabbit: RabbitSettings;
  #link: Link | undefined;
  #idle: NodeJS.Timeout | undefined;

  constructor(broker: Broker, rabbit: RabbitSettings) {
    this.#broker = broker;
    this.#rabbit = rabbit;
  }

  async send(message: BusMessage, signal?: AbortSignal): Promise<void> {
    clearTimeout(this.#idle);
    try {
      this.#link ??= await this.#open();
      await withTimeout(this.#publish(this.#link, message), {
        seconds: CONFIRM_SECONDS,
        message: "the broker did not confirm",
        signal,
      });
      this.#idle = setTimeout(() => this.close(), IDLE_MILLISECONDS).unref();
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
    // The broker also confirms what it could put into no queue, but returns that first.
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
    if (wasReturned) throw new Error(`the queue ${key} is gone`);
  }
}
