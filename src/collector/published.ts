/** What `notifier://`, `rpc://` and `udp://` send: it has been through a pipeline, and is signed. */
import type { Settings } from "../config/options.ts";
import { deriveSampleId } from "../metering/sample-id.ts";
import { invalid, isFault, quote } from "../model/errors.ts";
import type { JsonValue } from "../model/json.ts";
import { madeStorable } from "../model/json-text.ts";
import type { Arrival } from "../pipeline/routing.ts";
import { readPublishedEvent } from "../wire/event-forms.ts";
import { requireObject } from "../wire/fields.ts";
import type { MetadataPool } from "../wire/metadata-pool.ts";
import { readPublishedSample, type SampleReading } from "../wire/published-samples.ts";
import { hasValidSignature } from "../wire/signature.ts";

export interface Received extends Arrival {
  /** Why some of the message was left out. */
  refusal?: string | undefined;
}

export interface ReadingContext {
  settings: Settings;
  pool: MetadataPool;
}

export function sampleReading({ settings, pool }: ReadingContext): SampleReading {
  return {
    checkMetadata: (document) => pool.check(document),
    deriveId: deriveSampleId,
    defaultSource: settings.DEFAULT.sample_source,
  };
}

export function requireList(value: JsonValue | undefined, field: string): JsonValue[] {
  if (Array.isArray(value)) return value;
  throw invalid(`${field} must be a list, not ${quote(value ?? null)}`);
}

/** A bad item costs only itself. */
export function readPublished(
  what: "samples" | "events",
  payload: JsonValue | undefined,
  context: ReadingContext,
): Received {
  const secret = context.settings.publisher.telemetry_secret;
  let refusal: string | undefined;
  function readAll<Item>(read: (item: JsonValue) => Item): Item[] {
    return requireList(payload, "payload").flatMap((item) => {
      try {
        const message = requireObject(item, "An item of payload");
        if (hasValidSignature(message, secret)) return [read(madeStorable(message))];
        refusal ??=
          "message_signature is wrong; both sides need the same [publisher] telemetry_secret";
      } catch (error) {
        if (!isFault(error, "invalid")) throw error;
        refusal ??= error.message;
      }
      return [];
    });
  }
  const reading = sampleReading(context);
  const items =
    what === "events"
      ? { events: readAll(readPublishedEvent) }
      : { samples: readAll((item) => readPublishedSample(item, reading)) };
  return { ...items, direct: true, refusal };
}
