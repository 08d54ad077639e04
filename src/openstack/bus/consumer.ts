/** Consumes queues for as long as it runs, over one connection after another. */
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
  /** The message is acknowledged once this resolves. If it rejects, the broker delivers it again. */
  handle(queue: string, body: Buffer, signal: AbortSignal): Promise<void>;
}

const SECONDS_BETWEEN_TRIES = 1;
const USUAL_PREFETCH = 200;

export function consume(subscription: Subscription): Running & { isConnected(): boolean } {
  const { broker, rabbit, log } = subscription;
  const name = brokerName(broker);
  let isConnected = false;
  let lastComplaint = "";

  async function connectAndConsume(stopping: AbortSignal): Promise<void> {
    const connection = await connectTo(broker, rabbit);
    try {
      await consumeUntilEnd(connection, subscription, stopping, () => {
        isConnected = true;
        lastComplaint = "";
        log.info({ broker: name }, "Listening on the message bus");
      });
    } finally {
      isConnected = false;
      await disconnect(connection);
    }
  }

  const running = repeat(SECONDS_BETWEEN_TRIES, connectAndConsume, (error) => {
    if (messageOf(error) === lastComplaint) return;
    lastComplaint = messageOf(error);
    log.error(
      { broker: name },
      `The message bus is away, and will be tried again: ${lastComplaint}`,
    );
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
  const broken = new AbortController();
  const ending = AbortSignal.any([broken.signal, stopping]);
  const fail = (error: unknown) => broken.abort(error ?? new Error("the connection was closed"));
  connection.on("close", fail);
  const channel = await connection.createChannel();
  channel.on("error", fail);
  await declare(new Topology(connection, rabbit), channel, bindings);
  await channel.prefetch(rabbit.rabbit_qos_prefetch_count || USUAL_PREFETCH);

  const underWay = new Set<Promise<void>>();
  function take(queue: string, message: ConsumeMessage | null): void {
    if (!message) fail(new Error(`the queue ${queue} was deleted`));
    if (!message || ending.aborted) return;
    const work = handle(queue, message.content, ending)
      .then(() => channel.ack(message))
      .catch(fail)
      .finally(() => underWay.delete(work));
    underWay.add(work);
  }
  for (const queue of new Set(bindings.map((binding) => binding.queue))) {
    await channel.consume(queue, (message) => take(queue, message));
  }
  onReady();

  if (!ending.aborted) await new Promise((resolve) => ending.addEventListener("abort", resolve));
  await Promise.all(underWay);
  if (!stopping.aborted) throw broken.signal.reason;
  // Closing the channel first sends the acknowledgements that still wait.
  await Promise.race([channel.close().catch(() => {}), sleep(2000, broken.signal)]);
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
