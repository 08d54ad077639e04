/** These routes receive data from Ceilometer's HTTP publisher or from a message bus bridge. */
import { type Received, sampleParseOptions } from "../collector/published.ts";
import type { Settings } from "../config/options.ts";
import { invalid } from "../model/errors.ts";
import type { JsonValue } from "../model/json.ts";
import { requireStorable } from "../model/json-text.ts";
import { readEach } from "../model/read-each.ts";
import type { Ingester } from "../pipeline/ingester.ts";
import type { IngestBatch } from "../pipeline/routing.ts";
import { readPublishedEvent } from "../wire/event-serializers.ts";
import type { MetadataPool } from "../wire/metadata-pool.ts";
import { type Notification, readNotification } from "../wire/notification.ts";
import { readPublishedSample } from "../wire/published-samples.ts";
import { type Route, route } from "./http/route.ts";
import { schema } from "./http/schema.ts";

export interface IngestContext {
  settings: Settings;
  ingester: Ingester;
  pool: MetadataPool;
  convert(notification: Notification): Received;
}

/** The schema is loose because items are validated by the same readers as bus messages. */
const ITEMS = schema<JsonValue>({ type: ["array", "object"], description: "a list, or one item" });

export function ingestRoutes({ settings, ingester, pool, convert }: IngestContext): Route[] {
  function ingest(
    noun: string,
    parseBody: Route["parseBody"],
    read: (items: JsonValue[]) => IngestBatch[],
  ) {
    return route({
      method: "POST",
      path: `/v2/ingest/${noun}s`,
      summary: `Ingest ${noun}s`,
      access: "admin",
      body: ITEMS,
      parseBody,
      response: { status: 201 },
      async handle({ body }) {
        await ingester.accept(read(Array.isArray(body) ? body : [body]));
        return { status: 201, contentType: "text/plain", text: "" };
      },
    });
  }

  function parseStorable(text: string, what: string): JsonValue {
    const value = pool.parse(text, what);
    requireStorable(value, "the body");
    return value;
  }

  const parseOptions = sampleParseOptions({ settings, pool });
  return [
    ingest("sample", parseStorable, (items) => [
      { samples: readEach(items, "sample", (item) => readPublishedSample(item, parseOptions)) },
    ]),
    ingest("event", parseStorable, (items) => [
      { events: readEach(items, "event", readPublishedEvent) },
    ]),
    ingest("notification", pool.parse, (items) =>
      readEach(items, "notification", (item) => {
        const received = convert(readNotification(item));
        if (received.rejection) throw invalid(received.rejection);
        return received;
      }),
    ),
  ];
}
