import { expect } from "vitest";
import { gauge } from "./http.ts";
import { EVENTUALLY } from "./receiver.ts";
import { serverForTest } from "./server.ts";

export const ALARM_ROLES = ["api", "alarms", "housekeeper"];

/** Sweeps are an hour apart by default, so they cannot hide a missed evaluation of new data. */
export function alarmServer({ options, ...rest } = {}) {
  return serverForTest({
    roles: ALARM_ROLES,
    options: { "alarm.evaluation_interval": 3600, ...options },
    ...rest,
  });
}

/** Builds the body of an alarm that fires when the meter `load` exceeds 80. */
export function threshold(rule = {}, fields = {}) {
  const threshold_rule = {
    meter_name: "load",
    statistic: "max",
    comparison_operator: "gt",
    threshold: 80,
    period: 600,
    ...rule,
  };
  return { name: "high", type: "threshold", threshold_rule, ...fields };
}

export function ofType(type, rule, fields = {}) {
  return { name: type, type, [`${type}_rule`]: rule, ...fields };
}

export function load(volume, fields = {}) {
  return gauge("load", { counter_volume: volume, ...fields });
}

/** Returns the alarm, with functions that act on it as its creator. */
export async function createAlarm(server, body, options) {
  const created = await server.post("/v2/alarms", body, options);
  if (created.status !== 201) throw new Error(`${created.status}: ${created.text}`);
  const path = `/v2/alarms/${created.body.alarm_id}`;
  const read = async (part = "") => (await server.get(path + part, options)).body;
  return {
    id: created.body.alarm_id,
    path,
    read,
    reaches: (state) => expect.poll(() => read("/state"), EVENTUALLY).toBe(state),
    setState: (state) => server.request("PUT", `${path}/state`, { body: state, ...options }),
    edit: async (fields, as = options) =>
      server.request("PUT", path, { body: { ...(await read()), ...fields }, ...as }),
    delete: () => server.request("DELETE", path, options),
    /** Returns the states that the alarm has entered, oldest first. */
    async transitions() {
      const changes = await read("/history?sort=timestamp&q.field=type&q.value=state+transition");
      return changes.map(({ detail }) => JSON.parse(detail).state);
    },
  };
}

export function evaluationQueueDrained(server) {
  return expect
    .poll(async () => (await server.sql`select from alarm_news`).length, EVENTUALLY)
    .toBe(0);
}
