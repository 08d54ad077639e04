/** Turns a notification into an event and samples. */
import { deriveSampleId } from "../metering/index.ts";
import { isErrorKind, quote } from "../model/errors.ts";
import { parseInstant } from "../model/instant.ts";
import { type JsonObject, type JsonValue, memberOf } from "../model/json.ts";
import { type Metadata, toMetadata } from "../model/metadata.ts";
import { requireMeterType, requireName, requireVolume, type Sample } from "../model/sample.ts";
import type { Notification } from "../wire/notification.ts";
import { readPublishedSample } from "../wire/published-samples.ts";
import { pythonText } from "../wire/python-text.ts";
import type { Definitions } from "./definitions.ts";
import { eventOf } from "./event-definitions.ts";
import { measureInCode } from "./handlers.ts";
import { defaultMetadata, type Measurement } from "./measurement.ts";
import type { SharedMetadata } from "./meter-definition.ts";
import {
  type ParseContext,
  type Received,
  readPublished,
  requireList,
  sampleParseOptions,
} from "./published.ts";

export interface Conversion extends ParseContext {
  notification: Notification;
  definitions: Definitions;
  /** Reports a field or sample that was skipped. The rest of the notification is still used. */
  warn(message: string): void;
}

const SAMPLE_EVENT_TYPES = ["telemetry.polling", "telemetry.api"];

export function convertNotification(conversion: Conversion): Received {
  const { notification, definitions, settings, warn } = conversion;
  const { priority, eventType } = notification;
  if (priority === "sample" && /^(?:event|metering(?:\..*)?)$/s.test(eventType)) {
    const kind = eventType === "event" ? "events" : "samples";
    return readPublished(kind, notification.payload, conversion);
  }
  const { pipelines } = settings.notification;
  const wantsSamples =
    pipelines.includes("meter") && (priority === "info" || priority === "sample");
  const wantsEvent = pipelines.includes("event") && (priority === "info" || priority === "error");
  const event = wantsEvent
    ? eventOf(notification, definitions.events, settings.event, warn)
    : undefined;
  const samplesOf = SAMPLE_EVENT_TYPES.includes(eventType) ? polledSamples : measuredSamples;
  return {
    samples: wantsSamples ? samplesOf(conversion) : [],
    events: event ? [event] : [],
    notification,
  };
}

/** Maps the items with `read`, and skips each invalid item with a warning. */
function readLeniently<From, To>(
  items: readonly From[],
  { warn }: Conversion,
  read: (item: From) => To,
): To[] {
  const results: To[] = [];
  for (const item of items) {
    try {
      results.push(read(item));
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      warn(`Skipping a sample: ${error.message}`);
    }
  }
  return results;
}

function polledSamples(conversion: Conversion): Sample[] {
  const items = requireList(
    memberOf(conversion.notification.payload, "samples"),
    "payload.samples",
  );
  const reading = sampleParseOptions(conversion);
  return readLeniently(items, conversion, (item) => ({
    ...readPublishedSample(item, reading),
    monotonicTime: undefined,
  }));
}

function measuredSamples(conversion: Conversion): Sample[] {
  const { notification, definitions } = conversion;
  const sharedMetadata: SharedMetadata = new Map();
  const defined = readLeniently(
    definitions.metersFor(notification.eventType),
    conversion,
    ({ measure }) => measure(notification, sharedMetadata),
  );
  const measurements = ([] as Measurement[]).concat(...defined, measureInCode(notification));
  const checked = new Map<JsonObject, Metadata>();
  const timesSeen = new Map<string, number>();

  return readLeniently(measurements, conversion, (measurement) => {
    const metadata =
      checked.get(measurement.metadata) ?? metadataOf(measurement.metadata, conversion);
    checked.set(measurement.metadata, metadata);
    const sample = toSample(measurement, metadata, conversion);
    // The id counts only samples of the same meter and resource. A position among all samples
    // would change when other definitions are added, and a redelivery would be stored twice.
    const subject = `${sample.meter}\0${sample.resourceId}`;
    const count = (timesSeen.get(subject) ?? 0) + 1;
    timesSeen.set(subject, count);
    const origin = `${notification.id}\0${subject}\0${count}`;
    sample.id = deriveSampleId(sample.resourceId, sample.timestamp, origin);
    return sample;
  });
}

function textOf(value: JsonValue, field: string): string | null {
  return value === null ? null : requireName(pythonText(value), field);
}

/** The sample has no id yet. */
function toSample(measurement: Measurement, metadata: Metadata, conversion: Conversion): Sample {
  const meter = textOf(measurement.name, "name") ?? "";
  const label = quote(meter);
  return {
    id: "",
    hasNewId: false,
    meter,
    type: requireMeterType(measurement.type, `the type of ${label}`),
    unit: textOf(measurement.unit, "unit") ?? "",
    volume: requireVolume(measurement.volume, `the volume of ${label}`),
    resourceId: textOf(measurement.resourceId, "resource_id") ?? "",
    projectId: textOf(measurement.projectId, "project_id"),
    userId: textOf(measurement.userId, "user_id"),
    source: conversion.settings.DEFAULT.sample_source,
    timestamp: timeOf(measurement.timestamp, conversion),
    metadata,
    postedByTenant: false,
  };
}

function timeOf(value: JsonValue, { notification, warn }: Conversion) {
  const time =
    value === null || value === "" ? notification.timestamp : parseInstant(pythonText(value));
  if (time === undefined)
    warn(`Invalid sample timestamp ${quote(value)}; using the notification's timestamp`);
  return time ?? notification.timestamp;
}

function metadataOf(document: JsonObject, { notification, settings, warn }: Conversion): Metadata {
  try {
    return toMetadata(document, settings.limits);
  } catch (error) {
    if (!isErrorKind(error, "invalid")) throw error;
    warn(`Dropping the metadata of a sample: ${error.message}`);
    return toMetadata(defaultMetadata(null, notification), settings.limits);
  }
}
