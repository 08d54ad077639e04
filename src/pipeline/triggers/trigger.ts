/** The types that describe a trigger, and the functions that match events against one. */
import type { Expression } from "../../dialects/expression.ts";
import type { NameTest } from "../../dialects/glob.ts";
import { isErrorKind } from "../../model/errors.ts";
import { type Event, textTrait } from "../../model/event.ts";
import { isTruthy, type JsonObject, type JsonValue, memberOf } from "../../model/json.ts";
import type { MeterType } from "../../model/sample.ts";
import { publishedValue } from "../../wire/event-serializers.ts";

/** Fills in a template. The result is null if any placeholder is null. */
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
  /** When a stream fires. If this is undefined, every event fires the trigger immediately. */
  firing: { requiredTypes: NameTest[] } | { count: number; within: bigint } | undefined;
  /** How long a stream stays open without a new event. */
  expireAfter: bigint;
  onFire: Operation[];
  onExpire: Operation[];
}

/** The name of the trait that lists the triggers an event descends from. */
export const LINEAGE_TRAIT = "triggered_by";

export function lineageOf(event: Event): string[] {
  return textTrait(event, LINEAGE_TRAIT)?.split(",") ?? [];
}

/** Returns the variables that an expression can use for this event. */
export function valuesOf(event: Event): JsonObject {
  // Without a prototype, a trait may have any name.
  const values: JsonObject = Object.create(null);
  for (const trait of event.traits) values[trait.name] = publishedValue(trait);
  values.event_type = event.type;
  values.operation = event.type.replace(/\.[^.]*$/, "");
  return values;
}

/** Returns the key of the event's stream, or undefined if the event does not match the trigger. */
export function keyFor(trigger: Trigger, event: Event): JsonObject | undefined {
  // A trigger ignores events that descend from its own output, which prevents infinite loops.
  if (!trigger.matchesType(event.type) || lineageOf(event).includes(trigger.name)) return undefined;
  if (trigger.key.length === 0 && !trigger.condition) return {};
  const values = valuesOf(event);
  const key = trigger.key.map((name) => [name, memberOf(values, name) ?? null] as const);
  if (key.some(([, value]) => value === null)) return undefined;
  return conditionHolds(trigger.condition, values) ? Object.fromEntries(key) : undefined;
}

/** A condition that cannot be evaluated, for example because a trait is missing, is false. */
export function conditionHolds(condition: Expression | undefined, values: JsonObject): boolean {
  try {
    return !condition || isTruthy(condition.evaluate(values));
  } catch (error) {
    if (isErrorKind(error, "invalid")) return false;
    throw error;
  }
}
