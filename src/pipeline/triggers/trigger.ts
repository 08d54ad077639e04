/** What a trigger is, and the names that its expressions see. */
import type { Expression } from "../../dialects/expression.ts";
import type { NameTest } from "../../dialects/glob.ts";
import { isErrorKind } from "../../model/errors.ts";
import { type Event, textTrait } from "../../model/event.ts";
import { isTruthy, type JsonObject, type JsonValue, memberOf } from "../../model/json.ts";
import type { MeterType } from "../../model/sample.ts";
import { publishedValue } from "../../wire/event-serializers.ts";

/** Null if one of its placeholders is. */
export type Template = (values: JsonObject) => JsonValue;

export type Operation = {
  condition: Expression | undefined;
  fields: [name: string, Template][];
} & (
  | { kind: "event"; type: Template }
  | {
      kind: "sample";
      name: Template;
      type: MeterType;
      unit: string;
      volume: Expression;
      resourceId: Template | undefined;
    }
);

export interface Trigger {
  name: string;
  matchesType: NameTest;
  condition: Expression | undefined;
  key: string[];
  /** Undefined fires for each event by itself. */
  firing: { closing: NameTest[] } | { count: number; within: bigint } | undefined;
  expireAfter: bigint;
  onFire: Operation[];
  onExpire: Operation[];
}

/** The trait that lists the triggers which an event has come through. */
export const LINEAGE = "triggered_by";

export function lineageOf(event: Event): string[] {
  return textTrait(event, LINEAGE)?.split(",") ?? [];
}

export function valuesOf(event: Event): JsonObject {
  return {
    ...Object.fromEntries(event.traits.map((trait) => [trait.name, publishedValue(trait)])),
    event_type: event.type,
    operation: event.type.replace(/\.[^.]*$/, ""),
  };
}

/** The key of the event's stream. Undefined if the trigger does not pick it. */
export function keyFor(trigger: Trigger, event: Event): JsonObject | undefined {
  // No trigger sees what descends from its own output, and so every chain ends.
  if (!trigger.matchesType(event.type) || lineageOf(event).includes(trigger.name)) return undefined;
  const values = valuesOf(event);
  const key = trigger.key.map((name) => [name, memberOf(values, name) ?? null] as const);
  if (key.some(([, value]) => value === null)) return undefined;
  return conditionHolds(trigger.condition, values) ? Object.fromEntries(key) : undefined;
}

/** A condition that cannot be worked out, for want of a trait, does not hold. */
export function conditionHolds(condition: Expression | undefined, values: JsonObject): boolean {
  try {
    return !condition || isTruthy(condition.evaluate(values));
  } catch (error) {
    if (isErrorKind(error, "invalid")) return false;
    throw error;
  }
}
