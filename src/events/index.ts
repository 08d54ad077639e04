/** The public interface of the event store. Other folders import only this file. */

export { describeTraits, describeVisibleTraits, listEventTypes, listHosts } from "./catalog.ts";
export { EVENT_FIELDS } from "./fields.ts";
export { findEvent, listEvents } from "./read.ts";
export { EVENT_DISTRIBUTION } from "./schema.ts";
export { type EventScope, eventScopeOf } from "./scope.ts";
export { expireEvents, writeEvents } from "./write.ts";
