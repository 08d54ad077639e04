/** Stores one message from the bus, or dead-letters it so that an operator can inspect it. */
import { randomUUID } from "node:crypto";
import { type DeliveryHandler, deadLetter, UndeliverableError } from "../../db/outbox/messages.ts";
import { invalid, isErrorKind, messageOf, quote } from "../../model/errors.ts";
import { type JsonObject, memberOf, stringifyJson } from "../../model/json.ts";
import { sanitizeText } from "../../model/json-text.ts";
import { RPC_METHOD } from "../../pipeline/publishers/bus.ts";
import { openEnvelope, readNotification } from "../../wire/notification.ts";
import { type Received, readPublished } from "../published.ts";
import { redact, withoutSecrets } from "../secrets.ts";
import type { ListenerContext } from "./context.ts";

/** This is the outbox kind of a dead-lettered incoming message. A retry parses it again. */
export const RECEIVED_KIND = "received";

/** Throws only if the database is unavailable. Storing the same message twice is harmless. */
export async function storeOrDeadLetter(
  context: ListenerContext,
  { queue, region }: { queue: string; region: string | undefined },
  text: string,
): Promise<"stored" | "set_aside"> {
  try {
    await store(context, text, region);
    return "stored";
  } catch (error) {
    if (isErrorKind(error, "unavailable")) throw error;
    const [id, name] = [randomUUID(), `received on ${queue}`];
    const outgoing = {
      id,
      kind: RECEIVED_KIND,
      target: name,
      queue: name,
      // A retry needs to know the listener's region.
      address: region ?? "",
      payload: redactMessage(text),
    };
    // A parse error may quote the message, including its secrets.
    const reason = sanitizeText(String(redact(messageOf(error)))).slice(0, 1000);
    await deadLetter(context.database, outgoing, reason);
    context.log.warn({ queue, message_id: id }, `Dead-lettered a message: ${reason}`);
    return "set_aside";
  }
}

export function receivedMessageHandler(context: ListenerContext): DeliveryHandler {
  return {
    deliver: ({ payload, address }) =>
      store(context, payload, address || undefined).catch((error) => {
        throw isErrorKind(error, "unavailable") ? error : new UndeliverableError(messageOf(error));
      }),
  };
}

async function store(
  context: ListenerContext,
  text: string,
  region: string | undefined,
): Promise<void> {
  const received = read(context, openEnvelope(text, context.pool.parse));
  if (received.samples?.length || received.events?.length || received.notification)
    await context.ingester.accept([{ ...received, region }]);
  if (received.rejection) throw invalid(received.rejection);
}

function read(context: ListenerContext, message: JsonObject): Received {
  const { method } = message;
  if (method === undefined) return context.convert(readNotification(message));
  if (method !== RPC_METHOD) throw invalid(`Unknown RPC method ${quote(method)}`);
  const data = memberOf(message.args, "data") ?? null;
  return readPublished("samples", Array.isArray(data) ? data : [data], context);
}

function redactMessage(text: string): string {
  try {
    const message = openEnvelope(text);
    // Signed parts must stay unchanged, or a retry could not verify their signatures.
    const signedParts = Object.entries(message).filter(([, value]) =>
      stringifyJson(value).includes('"message_signature"'),
    );
    return sanitizeText(
      stringifyJson({ ...withoutSecrets(message), ...Object.fromEntries(signedParts) }),
    );
  } catch {
    return sanitizeText(String(redact(text.replaceAll('\\"', '"'))));
  }
}
