/** Runs a trigger's operations, which create events and samples from a fired or expired stream. */
import { hash } from "node:crypto";
import type { Settings } from "../../config/options.ts";
import { deriveSampleId } from "../../metering/index.ts";
import { invalid, isErrorKind, quote } from "../../model/errors.ts";
import { type Event, type Trait, textTrait } from "../../model/event.ts";
import { asUuid } from "../../model/hash.ts";
import type { Instant } from "../../model/instant.ts";
import { type JsonObject, type JsonValue, numberOf } from "../../model/json.ts";
import { toMetadata } from "../../model/metadata.ts";
import { requireName, requireVolume, type Sample } from "../../model/sample.ts";
import { requireTraitValue } from "../../wire/event-serializers.ts";
import { pythonText } from "../../wire/python-text.ts";
import {
  conditionHolds,
  LINEAGE_TRAIT,
  lineageOf,
  type Operation,
  type Trigger,
  valuesOf,
} from "./trigger.ts";

export interface ClosedStream {
  trigger: Trigger;
  key: JsonObject;
  /** The stream's events, in time order. */
  events: Event[];
  /** When the stream expired, or undefined if it fired. */
  expiredAt?: Instant;
}

export interface TriggerOutput {
  events: Event[];
  samples: Sample[];
}

interface OperationContext extends ClosedStream {
  values: JsonObject;
  at: Instant;
  /** Identifies the operation and its input events, so that the output's id is deterministic. */
  idSeed: string;
}

/** An operation that fails is skipped with a warning, and the other operations still run. */
export function runOperations(
  stream: ClosedStream,
  settings: Settings,
  warn: (message: string) => void,
): TriggerOutput {
  const { trigger, key, events, expiredAt } = stream;
  const times = events.map(({ generated }) => generated);
  const [first = 0n, last = 0n] = [times[0], times.at(-1)];
  const eventValues = events.map(valuesOf);
  const values: JsonObject = Object.assign(Object.create(null), ...eventValues, {
    events: eventValues,
    count: events.length,
    duration_ns: Number((last - first) * 1000n),
  });

  const output: TriggerOutput = { events: [], samples: [] };
  for (const [index, operation] of (expiredAt === undefined
    ? trigger.onFire
    : trigger.onExpire
  ).entries()) {
    const idSeed = JSON.stringify([
      trigger.name,
      expiredAt === undefined,
      index,
      events.map(({ id }) => id),
    ]);
    const context = { trigger, key, events, values, idSeed, at: expiredAt ?? last };
    try {
      if (!conditionHolds(operation.condition, values)) continue;
      if (operation.kind === "event") output.events.push(makeEvent(operation, context));
      else output.samples.push(makeSample(operation, context, settings));
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      warn(
        `Trigger ${quote(trigger.name)} skipped an operation for event ${quote(events[0]?.id)}: ${error.message}`,
      );
    }
  }
  return output;
}

function requireText(value: JsonValue | undefined, field: string): string {
  if (value === null || value === undefined) throw invalid(`${field} refers to a missing trait`);
  return requireName(pythonText(value), field);
}

function fieldsOf({ fields }: Operation, { values }: OperationContext): JsonObject {
  return Object.fromEntries(
    fields
      .map(([name, template]) => [name, template(values)])
      .filter(([, value]) => value !== null),
  );
}

/** Returns the events' project and user. Each is null if the events disagree about it. */
function ownerOf({ events }: OperationContext) {
  function agreed(read: (event: Event) => string | undefined, field: string): string | null {
    const [only = null, ...others] = new Set(events.flatMap((event) => read(event) ?? []));
    return others.length === 0 ? requireName(only, field) : null;
  }
  return {
    project_id: agreed(
      (event) => textTrait(event, "project_id") ?? textTrait(event, "tenant_id"),
      "project_id",
    ),
    user_id: agreed((event) => textTrait(event, "user_id"), "user_id"),
  };
}

function makeEvent(operation: Operation & { kind: "event" }, context: OperationContext): Event {
  const { trigger, key, events, values, at, idSeed } = context;
  const sources = events.map(({ id }) => id);
  const lineage = [...new Set([...events.flatMap(lineageOf), trigger.name])];
  const traits = {
    ...ownerOf(context),
    ...key,
    ...fieldsOf(operation, context),
    [LINEAGE_TRAIT]: lineage.join(","),
    source_events: sources.join(","),
  };
  return {
    id: asUuid(hash("sha256", idSeed)),
    type: requireText(operation.type(values), "type"),
    generated: at,
    traits: Object.entries(traits).flatMap(([name, value]) =>
      value === null ? [] : [toTrait(name, value)],
    ),
    raw: { source_events: sources },
  };
}

function toTrait(name: string, value: JsonValue): Trait {
  const isInteger = typeof value === "bigint" || Number.isSafeInteger(value);
  const numberType = isInteger ? "integer" : "float";
  return {
    name,
    ...requireTraitValue(value, numberOf(value) === undefined ? "string" : numberType, name),
  };
}

function makeSample(
  operation: Operation & { kind: "sample" },
  context: OperationContext,
  settings: Settings,
): Sample {
  const { events, values, at, idSeed } = context;
  const resource = operation.resourceId
    ? operation.resourceId(values)
    : (values.resource_id ?? values.instance_id ?? "");
  const resourceId = requireText(resource, "resource_id");
  const { project_id: projectId, user_id: userId } = ownerOf(context);
  return {
    id: deriveSampleId(resourceId, at, idSeed),
    hasNewId: false,
    meter: requireText(operation.name(values), "name"),
    type: operation.type,
    unit: operation.unit,
    volume: requireVolume(operation.volume.evaluate(values), "volume"),
    resourceId,
    projectId,
    userId,
    source: settings.DEFAULT.sample_source,
    timestamp: at,
    metadata: toMetadata(
      { ...fieldsOf(operation, context), source_events: events.map(({ id }) => id) },
      settings.limits,
    ),
    postedByTenant: false,
  };
}
