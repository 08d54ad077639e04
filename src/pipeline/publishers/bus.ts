/** The `notifier://` and `rpc://` publishers send signed samples and events to RabbitMQ. */
import { hostname } from "node:os";
import type { Settings } from "../../config/options.ts";
import { parseTransportUrl } from "../../config/transport-url.ts";
import { invalid } from "../../model/errors.ts";
import { groupBy } from "../../model/group-by.ts";
import { type JsonObject, stringifyJson } from "../../model/json.ts";
import { isLongerThan } from "../../model/metadata.ts";
import type { Sample } from "../../model/sample.ts";
import { type BusMessage, BusSender } from "../../openstack/bus/sender.ts";
import { systemClock } from "../../platform/clock.ts";
import { toPublishedEvent } from "../../wire/event-serializers.ts";
import { sampleNotification, wrapInEnvelope } from "../../wire/notification.ts";
import { toCounterSample } from "../../wire/published-samples.ts";
import { parsePythonJson } from "../../wire/python-json.ts";
import { signed, signingOf } from "../../wire/signature.ts";
import { chunk, type PublisherUrl, type Transport } from "./publisher.ts";

export const RPC_METHOD = "record_metering_data";

const MAX_ROUTING_KEY_BYTES = 255;

/** Whether our own collector consumes the messages that these publishers send. */
export function consumesPublished({ collector, notification }: Settings): boolean {
  return collector.take_published ?? notification.pool === undefined;
}

export function notifierTransport(url: PublisherUrl, settings: Settings): Transport {
  const bus = openBus(url, settings);
  const publisherId = `telemetry.publisher.${settings.DEFAULT.host ?? hostname()}`;
  const notify = (key: string, needsQueue: boolean, eventType: string, items: JsonObject[]) =>
    bus.encode(key, needsQueue, items, (payload) =>
      sampleNotification(publisherId, eventType, payload, systemClock()),
    );
  const sampleKey = `${bus.sampleTopic}.sample`;
  return {
    ...bus.transport,
    encodeSamples: (samples) => [
      ...notify(sampleKey, true, "metering", samples.map(toCounterSample)),
      ...bus
        .byMeter(samples)
        .flatMap(({ meter, key, items }) => [
          ...notify(sampleKey, true, `metering.${meter}`, items),
          ...notify(key, false, `metering.${meter}`, items),
        ]),
    ],
    encodeEvents: (events) =>
      notify(`${bus.eventTopic}.sample`, true, "event", events.map(toPublishedEvent)),
  };
}

export function rpcTransport(url: PublisherUrl, settings: Settings): Transport {
  const method = url.take("target") ?? RPC_METHOD;
  const bus = openBus(url, settings);
  const cast = (key: string, needsQueue: boolean, items: JsonObject[]) =>
    bus.encode(key, needsQueue, items, (data) => ({ method, args: { data }, version: "1.0" }));
  return {
    ...bus.transport,
    encodeSamples: (samples) => [
      ...cast(bus.sampleTopic, true, samples.map(toCounterSample)),
      ...bus.byMeter(samples).flatMap(({ key, items }) => cast(key, false, items)),
    ],
  };
}

/** Reads the URL options that both publishers share, and creates the sender. */
function openBus(url: PublisherUrl, settings: Settings) {
  const { DEFAULT, publisher_notifier: topics } = settings;
  const topic = url.take("topic");
  const isPerMeter = url.takeBoolean("per_meter_topic", false);
  const ssl = url.take("ssl");
  url.ignore("max_retry", "driver");
  url.rejectUnknownOptions("topic, per_meter_topic, ssl, policy and max_queue_length");

  const isDefaultBroker = /^\/?$/.test(url.location);
  const broker = isDefaultBroker
    ? DEFAULT.transport_url
    : parseTransportUrl(`rabbit://${url.location}?ssl=${ssl ?? ""}`);
  if (!broker)
    throw invalid(
      `${url.scheme}:// needs [DEFAULT] transport_url, or a broker address in the form user:password@host:port/vhost`,
    );
  const sender = new BusSender(broker, settings.oslo_messaging_rabbit);
  const sampleTopic = topic ?? topics.metering_topic;

  /** Signs the item as the receiver will parse it. For example, Python reads `612` as an int. */
  const sign = (item: JsonObject) =>
    signed(parsePythonJson(stringifyJson(item), "An item") as JsonObject, signingOf(settings));

  return {
    sampleTopic,
    eventTopic: topic ?? topics.event_topic,
    encode: (
      key: string,
      needsQueue: boolean,
      items: JsonObject[],
      toMessage: (signed: JsonObject[]) => JsonObject,
    ) =>
      chunk(items).map((part) => {
        const body = wrapInEnvelope(toMessage(part.map(sign)));
        return JSON.stringify({
          exchange: DEFAULT.control_exchange,
          key,
          needsQueue,
          body,
        } satisfies BusMessage);
      }),
    byMeter: (samples: readonly Sample[]) =>
      [...groupBy(isPerMeter ? samples : [], ({ meter }) => meter)]
        .map(([meter, meterSamples]) => ({
          meter,
          key: `${sampleTopic}.${meter}`,
          items: meterSamples.map(toCounterSample),
        }))
        .filter(({ key }) => !isLongerThan(key, MAX_ROUTING_KEY_BYTES)),
    transport: {
      deliver: ({ payload }, signal) => sender.send(JSON.parse(payload), signal),
      queueSuffix: topic,
      close: () => sender.close(),
      loopsBack: isDefaultBroker && topic === undefined && consumesPublished(settings),
    } satisfies Partial<Transport>,
  };
}
