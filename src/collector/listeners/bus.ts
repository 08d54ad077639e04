/** The RabbitMQ listener decides which queues to consume on which brokers, and consumes them. */
import type { Settings } from "../../config/options.ts";
import type { Broker } from "../../config/transport-url.ts";
import { brokerName } from "../../openstack/bus/connection.ts";
import { type Binding, consume } from "../../openstack/bus/consumer.ts";
import { consumesPublished } from "../../pipeline/publishers/bus.ts";
import type { Running } from "../../platform/repeat.ts";
import { retryWhileUnavailable } from "../../platform/retry.ts";
import { storeOrDeadLetter } from "./bus-messages.ts";
import type { ListenerContext } from "./context.ts";

/**
 * Most priorities produce no samples or events, but their queues would grow without limit if
 * nothing consumed them.
 */
const PRIORITIES = ["audit", "debug", "info", "warn", "error", "critical", "sample"];

export function listenOnBus(context: ListenerContext): Running {
  const { settings, log, metrics } = context;
  const messages = metrics.counter(
    "bus_messages_total",
    "Messages consumed from the message bus.",
    ["outcome"],
  );

  function handlerFor({ region }: Broker) {
    return async (queue: string, body: Buffer, signal: AbortSignal): Promise<void> => {
      const store = () => storeOrDeadLetter(context, { queue, region }, body.toString());
      messages.inc({ outcome: await retryWhileUnavailable(store, signal) });
    };
  }
  const consumers = subscriptionsOf(settings).map(({ broker, bindings }) => ({
    name: brokerName(broker),
    ...consume({
      broker,
      bindings,
      rabbit: settings.oslo_messaging_rabbit,
      log,
      handle: handlerFor(broker),
    }),
  }));
  metrics.gauge(
    "bus_connected",
    "Whether the listener is connected to the broker.",
    ["broker"],
    async () => consumers.map(({ name, isConnected }) => [{ broker: name }, Number(isConnected())]),
  );
  return { stop: async () => void (await Promise.all(consumers.map(({ stop }) => stop()))) };
}

function subscriptionsOf(settings: Settings): { broker: Broker; bindings: Binding[] }[] {
  const { notification, publisher_notifier: published, DEFAULT } = settings;
  const bind = (exchange: string, key: string) => ({
    exchange,
    key,
    queue: notification.pool ?? key,
  });
  const keys = notification.topics.flatMap((topic) =>
    PRIORITIES.map((priority) => `${topic}.${priority}`),
  );
  const notifications = notification.notification_control_exchanges.flatMap((exchange) =>
    keys.map((key) => bind(exchange, key)),
  );
  const publishedKeys = [
    `${published.metering_topic}.sample`,
    `${published.event_topic}.sample`,
    published.metering_topic,
  ];

  const others = notification.messaging_urls.map((broker) => ({ broker, bindings: notifications }));
  const bindings = [
    ...(others.length === 0 ? notifications : []),
    ...(consumesPublished(settings)
      ? publishedKeys.map((key) => bind(DEFAULT.control_exchange, key))
      : []),
  ];
  return DEFAULT.transport_url && bindings.length > 0
    ? [{ broker: DEFAULT.transport_url, bindings }, ...others]
    : others;
}
