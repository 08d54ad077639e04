/** Signed messages in MessagePack, as Ceilometer sends them over UDP and TCP. */
import { encode } from "@msgpack/msgpack";
import { Float, isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";
import { type Signing, signed } from "./signature.ts";

export function packSigned(message: JsonObject, signing: Signing): Uint8Array {
  // What is signed must be what the receiver will read back.
  return encode(signed(packableObject(message), signing), { useBigInt64: true, maxDepth: 1000 });
}

function packableObject(object: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, packable(value)]));
}

/** The encoder writes a small whole number as an integer, a large one only if it is a bigint. */
function packable(value: JsonValue): JsonValue {
  if (Array.isArray(value)) return value.map(packable);
  if (isJsonObject(value)) return packableObject(value);
  if (value instanceof Float) return packable(value.value);
  if (typeof value === "bigint")
    return value >= -(2n ** 63n) && value < 2n ** 64n ? value : Number(value);
  return Number.isSafeInteger(value) && Math.abs(Number(value)) >= 2 ** 31
    ? BigInt(Number(value))
    : value;
}
