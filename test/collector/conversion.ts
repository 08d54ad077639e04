import { convertNotification } from "../../src/collector/converter.ts";
import { loadDefinitions } from "../../src/collector/definitions.ts";
import { MetadataPool } from "../../src/wire/metadata-pool.ts";
import { readNotification } from "../../src/wire/notification.ts";
import { parsePythonJson } from "../../src/wire/python-json.ts";
import { STRICT_REPORTER, settingsWith } from "../support/server.ts";

/** Returns a function that converts a message (an object or JSON text) with these options. */
export function converterWith(options) {
  const settings = settingsWith(options);
  const definitions = loadDefinitions(settings, STRICT_REPORTER);
  const pool = new MetadataPool(settings.limits, parsePythonJson);
  return (message) => {
    const warnings = [];
    const text = typeof message === "string" ? message : JSON.stringify(message);
    const notification = readNotification(pool.parse(text, "The message"));
    const warn = (warning) => warnings.push(warning);
    const { samples, events } = convertNotification({
      notification,
      definitions,
      settings,
      pool,
      warn,
    });
    const traits =
      events[0] && Object.fromEntries(events[0].traits.map(({ name, value }) => [name, value]));
    return { samples, event: events[0], traits, warnings };
  };
}

export function notification(event_type, payload, fields = {}) {
  return {
    message_id: "m-1",
    publisher_id: "service.host-1",
    priority: "INFO",
    timestamp: "2025-03-11 10:00:00.000001",
    event_type,
    payload,
    ...fields,
  };
}
