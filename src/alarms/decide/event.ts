/** Evaluates an event rule against one event. */
import { compileGlob } from "../../dialects/glob.ts";
import { isErrorKind } from "../../model/errors.ts";
import type { Event } from "../../model/event.ts";
import { type JsonValue, memberOf, numberOf } from "../../model/json.ts";
import { compareText } from "../../model/text-order.ts";
import { applyOperator, type Literal, type Operator } from "../../query/filter.ts";
import { parseTypedLiteral, VALUE_TYPES } from "../../query/literals.ts";
import { toPublishedEvent } from "../../wire/event-serializers.ts";
import { ALARM_EVENT_PREFIX, isAlarmEvent } from "../alarm-events.ts";
import type { EventRule, RuleTerm } from "../rules.ts";
import type { EvaluationResult } from "./result.ts";

/** Returns undefined if the event does not match the rule. */
export function evaluateEvent(rule: EventRule, event: Event): EvaluationResult | undefined {
  if (isAlarmEvent(event) && !rule.event_type.startsWith(ALARM_EVENT_PREFIX)) return undefined;
  if (!compileGlob(rule.event_type)(event.type)) return undefined;
  if (!rule.query.every((term) => termHolds(term, event))) return undefined;
  return {
    state: "alarm",
    reason: `The event ${event.id} of the type ${event.type} matches`,
    reasonData: { type: "event", event: toPublishedEvent(event) },
    isRepeatable: true,
  };
}

/** A field that is missing, or whose type differs from the term's, matches only `ne`. */
function termHolds(term: RuleTerm, event: Event): boolean {
  const actual = valueAt(term.field, event);
  const expected = actual && parseExpected(term, actual);
  return actual && expected?.type === actual.type
    ? compare(actual, term.op, expected)
    : term.op === "ne";
}

function parseExpected({ value, type, field }: RuleTerm, actual: Literal): Literal | undefined {
  try {
    return parseTypedLiteral(
      value,
      VALUE_TYPES.find((known) => known === type) ?? actual.type,
      field,
    );
  } catch (error) {
    if (isErrorKind(error, "invalid")) return undefined;
    throw error;
  }
}

function compare(actual: Literal, operator: Operator, expected: Literal): boolean {
  if (actual.type === "string")
    return applyOperator(compareText(actual.value, String(expected.value)), operator, 0);
  if (actual.type === "float") return applyOperator(actual.value, operator, Number(expected.value));
  return applyOperator(BigInt(actual.value), operator, BigInt(expected.value));
}

const TRAIT_PREFIX = "traits.";

function valueAt(field: string, event: Event): Literal | undefined {
  if (field.startsWith(TRAIT_PREFIX)) {
    return event.traits.findLast(({ name }) => name === field.slice(TRAIT_PREFIX.length));
  }
  if (field === "generated") return { type: "datetime", value: event.generated };
  const document = { message_id: event.id, event_type: event.type, raw: event.raw };
  return toLiteral(field.split(".").reduce<JsonValue | undefined>(memberOf, document));
}

function toLiteral(value: JsonValue | undefined): Literal | undefined {
  if (typeof value === "string") return { type: "string", value };
  if (typeof value === "boolean") return { type: "boolean", value };
  if (typeof value === "bigint") return { type: "integer", value };
  if (typeof value === "number" && Number.isInteger(value))
    return { type: "integer", value: BigInt(value) };
  const number = numberOf(value);
  return number === undefined ? undefined : { type: "float", value: number };
}
