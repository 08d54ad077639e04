/** Signed messages in MessagePack, as Ceilometer sends them over UDP and TCP. */
import { Decoder, encode } from "@msgpack/msgpack";
import { invalid, messageOf } from "../model/errors.ts";
import { Float, isJsonObject, type JsonObject, type JsonValue } from "../model/json.ts";
import { toFloat } from "./python-json.ts";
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

/** Keeps `612.0` apart from `612`, as the signature does. */
export function unpack(bytes: Uint8Array): JsonValue {
  const decoder = new Decoder({ useBigInt64: true });
  // The library has no option for this, so the two methods by which it reads floats are wrapped.
  for (const name of ["readF32", "readF64"]) {
    const read: () => number = Reflect.get(decoder, name);
    Reflect.set(decoder, name, () => toFloat(read.call(decoder)));
  }
  limitArraySizes(decoder, bytes.length);
  try {
    return toJsonValue(decoder.decode(bytes));
  } catch (error) {
    throw invalid(`It is not MessagePack: ${messageOf(error)}`);
  }
}

/** The library makes room for each list as announced, so a few nested ones could take gigabytes. */
function limitArraySizes(decoder: Decoder, maxItems: number): void {
  const openList: (size: number) => void = Reflect.get(decoder, "pushArrayState");
  let items = 0;
  Reflect.set(decoder, "pushArrayState", (size: number) => {
    items += size;
    if (items > maxItems) throw new Error("its lists announce more items than it has bytes");
    openList.call(decoder, size);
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
