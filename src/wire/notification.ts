/**
 * Reads and writes the oslo.messaging notifications that OpenStack services send on the bus.
 *
 * A version 1 message is a plain JSON object. Version 2 wraps that object, as JSON text, in an
 * envelope: `{"oslo.version": "2.0", "oslo.message": "{\"event_type\": …}"}`.
 */
import { hash, randomUUID } from "node:crypto";
import { invalid, quote } from "../model/errors.ts";
import { formatInstant, type Instant, requireTime } from "../model/instant.ts";
import { type JsonObject, type JsonValue, stringifyJson, textAt } from "../model/json.ts";
import { sanitizeJson, tryParseJson } from "../model/json-text.ts";
import { optionalText, requireObject, requireText } from "./fields.ts";
import { parsePythonJson } from "./python-json.ts";

export interface Notification {
  id: string;
  eventType: string;
  publisherId: string | null;
  /** The priority is in lower case. */
  priority: string;
  timestamp: Instant;
  payload: JsonValue;
  /**
   * The paths of definitions are evaluated against this document. Older definition files expect the
   * flat form (`_context_user`, `timestamp`), and newer ones the nested form (`ctxt.user`,
   * `metadata.timestamp`), so the document has both.
   */
  document: JsonObject;
}

const CONTEXT_PREFIX = "_context_";

/** Reads a notification, with or without an envelope. */
export function readNotification(item: JsonValue): Notification {
  const message = requireObject(
    sanitizeJson(unwrap(requireObject(item, "A notification"))),
    "A notification",
  );
  const timestamp = requireTime(message.timestamp, "timestamp").instant;
  const id =
    optionalText(message.message_id, "message_id") ?? hash("sha256", stringifyJson(message));
  const context = Object.keys(message)
    .filter((key) => key.startsWith(CONTEXT_PREFIX))
    .map((key) => [key.slice(CONTEXT_PREFIX.length), message[key]]);
  return {
    id,
    eventType: requireText(message.event_type, "event_type"),
    publisherId: optionalText(message.publisher_id, "publisher_id"),
    priority: requireText(message.priority, "priority").toLowerCase(),
    timestamp,
    payload: message.payload ?? null,
    document: {
      ...message,
      ctxt: Object.fromEntries(context),
      metadata: { message_id: id, timestamp: message.timestamp ?? null },
    },
  };
}

/** Parses the body of a bus message, and unwraps the message if it is in an envelope. */
export function openEnvelope(body: string, parse = parsePythonJson): JsonObject {
  // An envelope holds only strings, so the faster `JSON.parse` cannot lose a number's precision.
  const envelope = body.startsWith('{"oslo.') ? tryParseJson(body) : undefined;
  const isEnvelope = textAt(envelope, "oslo.version") && textAt(envelope, "oslo.message");
  const outer = isEnvelope ? envelope : parse(body, "The message");
  return unwrap(requireObject(outer, "The message"), parse);
}

function unwrap(outer: JsonObject, parse = parsePythonJson): JsonObject {
  const { "oslo.version": version, "oslo.message": text } = outer;
  if (version === undefined || text === undefined) return outer;
  if (typeof version !== "string" || !version.startsWith("2.")) {
    throw invalid(`oslo.version must be "2.0", not ${quote(version)}`);
  }
  if (typeof text !== "string") throw invalid(`oslo.message must be a string, not ${quote(text)}`);
  return requireObject(parse(text, "oslo.message"), "oslo.message");
}

/** Returns the body of a version 2 message. */
export function wrapInEnvelope(message: JsonObject): string {
  const text = stringifyJson({ ...message, _unique_id: randomUUID().replaceAll("-", "") });
  return JSON.stringify({ "oslo.version": "2.0", "oslo.message": text });
}

export function sampleNotification(
  publisherId: string,
  eventType: string,
  payload: JsonValue,
  now: Instant,
): JsonObject {
  return {
    message_id: randomUUID(),
    publisher_id: publisherId,
    event_type: eventType,
    priority: "SAMPLE",
    payload,
    timestamp: formatInstant(now).replace("T", " "),
  };
}
