/**
 * Computes and verifies `message_signature`, an HMAC over the message as Python prints it. Python 2
 * and Python 3 print some values differently, so there are two signature formats.
 */
import { createHmac, timingSafeEqual } from "node:crypto";
import type { Settings } from "../config/options.ts";
import { Float, isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";
import { sortedTexts } from "../model/text-order.ts";
import { pythonLiteral, pythonText } from "./python-text.ts";
import { inHashOrder, shortFloat } from "./python2.ts";

export const SIGNATURE_FORMS = ["python3", "python2"] as const;
export type SignatureForm = (typeof SIGNATURE_FORMS)[number];

export interface Signing {
  secret: string;
  form: SignatureForm;
}

export function signingOf({ publisher }: Settings): Signing {
  return { secret: publisher.telemetry_secret, form: publisher.signature_form };
}

export function signatureOf(message: JsonObject, { secret, form }: Signing): string {
  if (secret === "") return "";
  return createHmac("sha256", secret).update(signedText(message, form)).digest("hex");
}

export function signed(message: JsonObject, signing: Signing): JsonObject {
  return { ...message, message_signature: signatureOf(message, signing) };
}

/** Accepts both signature formats. If the secret is empty, every message is accepted. */
export function hasValidSignature(message: JsonObject, secret: string): boolean {
  if (secret === "") return true;
  if (typeof message.message_signature !== "string") return false;
  const given = Buffer.from(message.message_signature);
  return SIGNATURE_FORMS.some((form) => {
    const expected = Buffer.from(signatureOf(message, { secret, form }));
    return expected.length === given.length && timingSafeEqual(expected, given);
  });
}

export function signedText(message: JsonObject, form: SignatureForm): string {
  const { message_signature: _, ...fields } = message;
  return membersText(fields, "", form);
}

function sortedEntries(object: JsonObject): [string, JsonValue][] {
  return sortedTexts(Object.keys(object)).map((key) => [key, object[key] ?? null]);
}

function membersText(object: JsonObject, prefix: string, form: SignatureForm): string {
  const texts = sortedEntries(object).map(([key, value]) =>
    isJsonObject(value)
      ? membersText(value, `${prefix}${key}:`, form)
      : prefix + key + valueText(value, form),
  );
  return texts.join("");
}

function valueText(value: JsonValue, form: SignatureForm): string {
  if (Array.isArray(value)) return itemText(value, form);
  if (form === "python3") return pythonText(value);
  if (value instanceof Float) return shortFloat(value.value);
  const isFloat = typeof value === "number" && !Number.isSafeInteger(value);
  return isFloat ? shortFloat(value) : pythonText(value);
}

/** Inside a list, strings are printed as their UTF-8 bytes. */
function itemText(value: JsonValue, form: SignatureForm): string {
  if (typeof value === "string") return (form === "python3" ? "b" : "") + bytesLiteral(value);
  if (Array.isArray(value)) return `[${value.map((item) => itemText(item, form)).join(", ")}]`;
  if (isJsonObject(value)) {
    const entries = form === "python3" ? sortedEntries(value) : inHashOrder(sortedEntries(value));
    const members = entries.map(([key, item]) => `${itemText(key, form)}: ${itemText(item, form)}`);
    return `{${members.join(", ")}}`;
  }
  const isLong =
    form === "python2" && typeof value === "bigint" && BigInt.asIntN(64, value) !== value;
  return pythonLiteral(value) + (isLong ? "L" : "");
}

function bytesLiteral(text: string): string {
  return pythonLiteral(Buffer.from(text).toString("latin1")).replace(
    /[\x80-\xff]/g,
    (byte) => `\\x${byte.charCodeAt(0).toString(16)}`,
  );
}
