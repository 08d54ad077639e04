/**
 * Reads the samples and events that the `notifier://`, `rpc://` and `udp://` publishers send. They
 * are signed, and have already been through a pipeline.
 */
import type { Settings } from "../config/options.ts";
import { deriveSampleId } from "../metering/index.ts";
import { invalid, isErrorKind, quote } from "../model/errors.ts";
import type { JsonValue } from "../model/json.ts";
import { sanitizeJson } from "../model/json-text.ts";
import type { IngestBatch } from "../pipeline/routing.ts";
import { readPublishedEvent } from "../wire/event-serializers.ts";
import { requireObject } from "../wire/fields.ts";
import type { MetadataPool } from "../wire/metadata-pool.ts";
import { readPublishedSample, type SampleReadOptions } from "../wire/published-samples.ts";
import { hasValidSignature } from "../wire/signature.ts";

export interface Received extends IngestBatch {
  /** If any items of the message were rejected, this is the reason for the first. */
  rejection?: string | undefined;
}

export interface ParseContext {
  settings: Settings;
  pool: MetadataPool;
}

export function sampleParseOptions({ settings, pool }: ParseContext): SampleReadOptions {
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

/** Returns the valid items. An invalid item is skipped, and is reported in `rejection`. */
export function readPublished(
  kind: "samples" | "events",
  payload: JsonValue | undefined,
  context: ParseContext,
): Received {
  const secret = context.settings.publisher.telemetry_secret;
  let rejection: string | undefined;
  function readAll<Item>(read: (item: JsonValue) => Item): Item[] {
    return requireList(payload, "payload").flatMap((item) => {
      try {
        const message = requireObject(item, "An item of payload");
        if (hasValidSignature(message, secret)) return [read(sanitizeJson(message))];
        rejection ??=
          "Invalid message_signature; the sender and the receiver must have the same [publisher] telemetry_secret";
      } catch (error) {
        if (!isErrorKind(error, "invalid")) throw error;
        rejection ??= error.message;
      }
      return [];
    });
  }
  const reading = sampleParseOptions(context);
  const items =
    kind === "events"
      ? { events: readAll(readPublishedEvent) }
      : { samples: readAll((item) => readPublishedSample(item, reading)) };
  return { ...items, direct: true, rejection };
}
