/** Consumes RabbitMQ queues, and reconnects whenever the connection is lost. */
import type { Channel, ChannelModel, ConsumeMessage } from "amqplib";
import type { Broker } from "../../config/transport-url.ts";
import { messageOf } from "../../model/errors.ts";
import type { Log } from "../../platform/log.ts";
import { type Running, repeat } from "../../platform/repeat.ts";
import { sleep } from "../../platform/wait.ts";
import { brokerName, connectTo, disconnect, type RabbitSettings, Topology } from "./connection.ts";

export interface Binding {
  queue: string;
  exchange: string;
  key: string;
}

export interface Subscription {
  broker: Broker;
  rabbit: RabbitSettings;
  bindings: readonly Binding[];
  log: Log;
  /** The message is acknowledged when this resolves, and redelivered if it rejects. */
  handle(queue: string, body: Buffer, signal: AbortSignal): Promise<void>;
}

const RECONNECT_SECONDS = 1;
const DEFAULT_PREFETCH = 200;

export function consume(subscription: Subscription): Running & { isConnected(): boolean } {
  const { broker, rabbit, log } = subscription;
  const name = brokerName(broker);
  let isConnected = false;
  let lastError = "";

  async function connectAndConsume(stopping: AbortSignal): Promise<void> {
    const connection = await connectTo(broker, rabbit);
    try {
      await consumeUntilEnd(connection, subscription, stopping, () => {
        isConnected = true;
        lastError = "";
        log.info({ broker: name }, "Listening on the message bus");
      });
    } finally {
      isConnected = false;
      await disconnect(connection);
    }
  }

  const running = repeat(RECONNECT_SECONDS, connectAndConsume, (error) => {
    if (messageOf(error) === lastError) return;
    lastError = messageOf(error);
    log.error({ broker: name }, `Cannot connect to RabbitMQ at ${name}, retrying: ${lastError}`);
  });
  return { stop: running.stop, isConnected: () => isConnected };
}

async function consumeUntilEnd(
  connection: ChannelModel,
  subscription: Subscription,
  stopping: AbortSignal,
  onReady: () => void,
): Promise<void> {
  const { rabbit, bindings, handle } = subscription;
  const failed = new AbortController();
  const stoppedOrFailed = AbortSignal.any([failed.signal, stopping]);
  const fail = (error: unknown) => failed.abort(error ?? new Error("the connection was closed"));
  connection.on("close", fail);
  const channel = await connection.createChannel();
  channel.on("error", fail);
  await declare(new Topology(connection, rabbit), channel, bindings);
  await channel.prefetch(rabbit.rabbit_qos_prefetch_count || DEFAULT_PREFETCH);

  const inFlight = new Set<Promise<void>>();
  function onMessage(queue: string, message: ConsumeMessage | null): void {
    if (!message) fail(new Error(`queue ${queue} was deleted`));
    if (!message || stoppedOrFailed.aborted) return;
    const work = handle(queue, message.content, stoppedOrFailed)
      .then(() => channel.ack(message))
      .catch(fail)
      .finally(() => inFlight.delete(work));
    inFlight.add(work);
  }
  for (const queue of new Set(bindings.map((binding) => binding.queue))) {
    await channel.consume(queue, (message) => onMessage(queue, message));
  }
  onReady();

  if (!stoppedOrFailed.aborted)
    await new Promise((resolve) => stoppedOrFailed.addEventListener("abort", resolve));
  await Promise.all(inFlight);
  if (!stopping.aborted) throw failed.signal.reason;
  // Closing the channel before the connection flushes the pending acknowledgements.
  await Promise.race([channel.close().catch(() => {}), sleep(2000, failed.signal)]);
}

async function declare(
  topology: Topology,
  channel: Channel,
  bindings: readonly Binding[],
): Promise<void> {
  for (const exchange of new Set(bindings.map((binding) => binding.exchange)))
    await topology.exchange(exchange);
  for (const queue of new Set(bindings.map((binding) => binding.queue)))
    await topology.queue(queue);
  for (const { queue, exchange, key } of bindings) await channel.bindQueue(queue, exchange, key);
}
