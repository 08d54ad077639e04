/** The schemas of the responses of the event routes, for the OpenAPI document. */
import { each, list, named, OBJECT, record, STRING, TIME } from "../http/response-schema.ts";

const TRAIT_FIELDS = each(["name", "type", "value"], STRING);

export const TRAIT = named("Trait", record(TRAIT_FIELDS));

export const TRAIT_KIND = named("TraitKind", record({ name: STRING, type: STRING }));

export const EVENT = named(
  "Event",
  record({
    ...each(["message_id", "event_type"], STRING),
    generated: TIME,
    traits: list(record(TRAIT_FIELDS)),
    raw: OBJECT,
  }),
);

export const STREAM = named(
  "Stream",
  record({
    ...each(["id", "trigger"], STRING),
    key: OBJECT,
    events: list(record({ message_id: STRING, event_type: STRING, generated: TIME })),
    expires_at: TIME,
  }),
);
