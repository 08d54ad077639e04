/**
 * A notice is billing's own copy of a notification about a resource's lifetime. Samples are not
 * enough: the operator's meter definitions may make none, and many deletions only give an event.
 */
import { withoutSecrets } from "../../collector/secrets.ts";
import { canonicalText, type Event } from "../../model/event.ts";
import type { Instant } from "../../model/instant.ts";
import { isJsonObject, type JsonObject, type JsonValue, memberOf } from "../../model/json.ts";
import { type FlatMetadata, isLongerThan } from "../../model/metadata.ts";
import { MAX_NAME_BYTES } from "../../model/sample.ts";
import type { Notification } from "../../wire/notification.ts";
import { addUserMetadata, type ReservedMetadataSettings } from "../../wire/user-metadata.ts";
import { firstValue, flatten } from "../metadata.ts";
import { isBillable } from "../time.ts";
import { INSTANCE_KIND, RESOURCE_KINDS, type ResourceKind } from "./kinds.ts";

export interface Notice {
  resourceId: string;
  messageId: string;
  sentAt: Instant;
  /** The payload's fields, with `event_type`. */
  metadata: FlatMetadata;
}

export function kindOfEventType(eventType: string): ResourceKind | undefined {
  return RESOURCE_KINDS.find(({ eventTypes }) => eventTypes.test(eventType));
}

/** Returns several notices for a bulk request, and none for a notification about anything else. */
export function noticesOfNotification(
  { id, eventType, priority, timestamp, payload, document }: Notification,
  settings: ReservedMetadataSettings,
  region: string | undefined,
): Notice[] {
  const kind = kindOfEventType(eventType);
  if (!kind || (priority !== "info" && priority !== "error")) return [];
  const requester = memberOf(document.ctxt, "project_id") ?? memberOf(document.ctxt, "tenant_id");

  return subjectsOf(kind, payload).flatMap(({ metadata: ownMetadata = null, ...fields }) => {
    const metadata = flatten(addUserMetadata(withoutSecrets(fields), ownMetadata, settings));
    if (region) metadata.region ??= region;
    if (kind === INSTANCE_KIND && metadata.host) metadata.instance_host = metadata.host;
    const lacksOwner = kind.hasStatusAsVolume && !metadata.tenant_id && !metadata.project_id;
    if (lacksOwner && typeof requester === "string" && eventType.includes(".create.")) {
      metadata.project_id = requester;
    }
    const notice = { messageId: id, sentAt: timestamp, eventType, metadata };
    return toNotice(notice, firstValue(metadata, kind.idPaths));
  });
}

/** Events serve where the notification never came here, or came before notices were kept. */
export function noticesOfEvent({ id, type, generated, traits }: Event): Notice[] {
  const kind = kindOfEventType(type);
  if (!kind) return [];
  const values = traits.map((trait) => [trait.name, canonicalText(trait)]);
  const metadata = flatten(Object.fromEntries(values));
  const notice = { messageId: id, sentAt: generated, eventType: type, metadata };
  return toNotice(notice, firstValue(metadata, [...kind.idPaths, "resource_id"]));
}

function toNotice(
  { eventType, metadata, ...message }: Omit<Notice, "resourceId"> & { eventType: string },
  resourceId: string | undefined,
): Notice[] {
  // Such a resource can have no samples either, and its name would not fit into an index.
  const names = [resourceId, message.messageId, metadata.tenant_id, metadata.project_id];
  if (names.some((name) => name && isLongerThan(name, MAX_NAME_BYTES))) return [];
  if (resourceId === undefined || !isBillable(message.sentAt)) return [];
  return [{ ...message, resourceId, metadata: { ...metadata, event_type: eventType } }];
}

/** Neutron puts the resource under the name of its kind. Other services send its fields directly. */
function subjectsOf({ name }: ResourceKind, payload: JsonValue): JsonObject[] {
  if (memberOf(payload, "nova_object.data")) return [fromVersioned(payload)];
  const inner = memberOf(payload, name) ?? memberOf(payload, `${name}s`);
  const nested = [inner].flat().filter(isJsonObject);
  return nested.length > 0 ? nested : [payload].filter(isJsonObject);
}

/** Gives a versioned notification's payload the shape of a legacy one. */
function fromVersioned(payload: JsonValue): JsonObject {
  const unwrapped = unwrapVersioned(payload);
  if (!isJsonObject(unwrapped)) return {};
  const { audit_period, state_update: _stateUpdate, fault: _fault, ...fields } = unwrapped;
  return {
    ...fields,
    instance_type: memberOf(fields.flavor, "name") ?? null,
    audit_period_ending: memberOf(audit_period, "audit_period_ending") ?? null,
  };
}

function unwrapVersioned(value: JsonValue): JsonValue {
  const data = memberOf(value, "nova_object.data");
  if (!isJsonObject(data)) return value;
  return Object.fromEntries(
    Object.entries(data).map(([key, member]) => [key, unwrapVersioned(member)]),
  );
}
