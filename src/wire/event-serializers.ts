/** Converts events to the API's format, and to and from the format of Ceilometer's publishers. */
import { invalid, quote } from "../model/errors.ts";
import {
  canonicalText,
  type Event,
  TRAIT_TYPES,
  type Trait,
  type TraitType,
  type TraitValue,
} from "../model/event.ts";
import { formatInstant, parseInstant, requireTime } from "../model/instant.ts";
import { type JsonObject, type JsonValue, numberOf, stringifyJson } from "../model/json.ts";
import { compareText } from "../model/text-order.ts";
import { parseDecimal, parseInteger } from "../model/text-values.ts";
import { requireObject, requireText } from "./fields.ts";
import { toFloat } from "./python-json.ts";
import { pythonFloat, pythonText } from "./python-text.ts";

export function toApiEvent({ id, type, generated, traits, raw }: Event): JsonObject {
  return {
    message_id: id,
    event_type: type,
    generated: formatInstant(generated),
    traits: traits.toSorted((a, b) => compareText(a.name, b.name)).map(toApiTrait),
    raw,
  };
}

export function toApiTrait(trait: Trait): JsonObject {
  const value = trait.type === "float" ? pythonFloat(trait.value) : canonicalText(trait);
  return { name: trait.name, type: trait.type, value };
}

export function toPublishedEvent({ id, type, generated, traits, raw }: Event): JsonObject {
  return {
    message_id: id,
    event_type: type,
    generated: formatInstant(generated),
    traits: traits.map((trait) => [trait.name, traitTypeCode(trait), publishedValue(trait)]),
    raw,
  };
}

const publishedJson = new WeakMap<Event, string>();

/** Triggers and alarms both queue each new event, so its JSON is made only once. */
export function publishedEventJson(event: Event): string {
  const json = publishedJson.get(event) ?? stringifyJson(toPublishedEvent(event));
  publishedJson.set(event, json);
  return json;
}

export function traitTypeCode({ type }: TraitValue): number {
  return TRAIT_TYPES.indexOf(type) + 1;
}

export function publishedValue(trait: TraitValue): JsonValue {
  if (trait.type === "float") return toFloat(trait.value);
  if (trait.type !== "integer") return canonicalText(trait);
  return Number.isSafeInteger(Number(trait.value)) ? Number(trait.value) : trait.value;
}

export function readPublishedEvent(item: JsonValue): Event {
  const event = requireObject(item, "An event");
  const traits = event.traits ?? [];
  if (!Array.isArray(traits)) throw invalid(`traits must be a list, not ${quote(traits)}`);
  return {
    id: requireText(event.message_id, "message_id"),
    type: requireText(event.event_type, "event_type"),
    generated: requireTime(event.generated, "generated").instant,
    traits: traits.map(readPublishedTrait).filter((trait) => trait !== undefined),
    raw: event.raw ?? {},
  };
}

function readPublishedTrait(item: JsonValue): Trait | undefined {
  if (!Array.isArray(item) || item.length !== 3) {
    throw invalid(`Each trait must be [name, type, value], not ${quote(item)}`);
  }
  const [rawName, code, given = null] = item;
  const name = requireText(rawName, "The name of a trait");
  const type = TRAIT_TYPES.find((known, index) => code === index + 1 || code === known);
  if (!type)
    throw invalid(`The type of the trait ${quote(name)} must be 1 to 4, not ${quote(code)}`);
  return given === null ? undefined : { name, ...requireTraitValue(given, type, name) };
}

const EXPECTED = {
  string: "text",
  integer: "a 64-bit integer",
  float: "a number",
  datetime: "an ISO 8601 time",
};

export function requireTraitValue(given: JsonValue, type: TraitType, name: string): TraitValue {
  const value = convert(given, type);
  if (value) return value;
  throw invalid(`The trait ${quote(name)} must be ${EXPECTED[type]}, not ${quote(given)}`);
}

function convert(given: JsonValue, type: TraitType): TraitValue | undefined {
  if (type === "string") return { type, value: pythonText(given) };
  if (type === "float") {
    const value = typeof given === "string" ? parseDecimal(given) : asNumber(given);
    return value === undefined ? undefined : { type, value };
  }
  const value = type === "integer" ? asInteger(given) : asInstant(given);
  return value === undefined || BigInt.asIntN(64, value) !== value ? undefined : { type, value };
}

function asNumber(given: JsonValue): number | undefined {
  return typeof given === "boolean" ? Number(given) : numberOf(given);
}

/** A number's fraction is truncated, but a string with a fraction is rejected. */
function asInteger(given: JsonValue): bigint | undefined {
  if (typeof given === "bigint") return given;
  if (typeof given === "string") return parseInteger(given);
  const number = asNumber(given) ?? Number.NaN;
  return Number.isFinite(number) ? BigInt(Math.trunc(number)) : undefined;
}

function asInstant(given: JsonValue): bigint | undefined {
  return typeof given === "string" ? parseInstant(given) : undefined;
}
