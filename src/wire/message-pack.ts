/** Signed messages in MessagePack, as Ceilometer sends them over UDP and TCP. */
import { Decoder, encode } from "@msgpack/msgpack";
import { invalid, messageOf } from "../model/errors.ts";
import { Float, isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";
import { toFloat } from "./python-json.ts";
import { type Signing, signed } from "./signature.ts";

export function packSigned(message: JsonObject, signing: Signing): Uint8Array {
  // Convert before signing, so that the signature covers the values that the receiver will decode.
  return encode(signed(packableObject(message), signing), { useBigInt64: true, maxDepth: 1000 });
}

function packableObject(object: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, packable(value)]));
}

/** Converts large whole numbers to bigints, because the encoder would write them as floats. */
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

/** Decodes a message. `612.0` stays distinct from `612`, because their signatures differ. */
export function unpack(bytes: Uint8Array): JsonValue {
  const decoder = new Decoder({ useBigInt64: true });
  // The library has no option for this, so its two float-reading methods are wrapped.
  for (const name of ["readF32", "readF64"]) {
    const read: () => number = Reflect.get(decoder, name);
    Reflect.set(decoder, name, () => toFloat(read.call(decoder)));
  }
  limitArraySizes(decoder, bytes.length);
  try {
    return toJsonValue(decoder.decode(bytes));
  } catch (error) {
    throw invalid(`Invalid MessagePack: ${messageOf(error)}`);
  }
}

/**
 * The library allocates each array at its declared size, so a few nested headers could take
 * gigabytes of memory.
 */
function limitArraySizes(decoder: Decoder, maxItems: number): void {
  const pushArrayState: (size: number) => void = Reflect.get(decoder, "pushArrayState");
  let items = 0;
  Reflect.set(decoder, "pushArrayState", (size: number) => {
    items += size;
    if (items > maxItems)
      throw new Error("its arrays declare more items than the message has bytes");
    pushArrayState.call(decoder, size);
  });
}

function toJsonValue(value: unknown): JsonValue {
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (Array.isArray(value)) return value.map(toJsonValue);
  if (!isJsonObject(value)) return value as JsonValue;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [key, toJsonValue(member)]),
  );
}
