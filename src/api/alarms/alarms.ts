/** The routes of single alarms. */
import type { Trusts } from "../../alarms/actions/trusts.ts";
import { STATES, type State } from "../../alarms/alarm.ts";
import { serializeAlarm } from "../../alarms/serializers.ts";
import type { AlarmWriter } from "../../alarms/store/alarm-writer.ts";
import { requireAlarm } from "../../alarms/store/read.ts";
import { createAlarm, deleteAlarm, replaceAlarm, setAlarmState } from "../../alarms/store/write.ts";
import type { Settings } from "../../config/options.ts";
import { type ApiRequest, json, NO_CONTENT, type Route, route } from "../http/route.ts";
import { oneOf, schema } from "../http/schema.ts";
import { ALARM_BODY, readDraft } from "./alarm-body.ts";

const STATE = schema<State>({
  ...oneOf(STATES),
  description: `a state as a JSON string, one of ${STATES.join(", ")}`,
});

export function alarmRoutes(alarmWriter: AlarmWriter, trusts: Trusts, settings: Settings): Route[] {
  const read = ({ reader, scope, pathParameter }: ApiRequest) =>
    requireAlarm(reader(), scope, pathParameter("id"));
  return [
    route({
      method: "POST",
      path: "/v2/alarms",
      access: "project",
      body: ALARM_BODY,
      async handle({ body, caller, baseUrl }) {
        const alarm = await trusts.storeWithTrusts(caller, readDraft(body, settings), [], (draft) =>
          alarmWriter.write((entry) => createAlarm(entry, caller, draft, settings)),
        );
        return {
          ...json(serializeAlarm(alarm), 201),
          headers: { location: `${baseUrl}/v2/alarms/${alarm.id}` },
        };
      },
    }),
    route({
      method: "GET",
      path: "/v2/alarms/:id",
      access: "project",
      handle: async (call) => json(serializeAlarm(await read(call))),
    }),
    route({
      method: "PUT",
      path: "/v2/alarms/:id",
      access: "project",
      body: ALARM_BODY,
      async handle(call) {
        const { body, caller, pathParameter } = call;
        const sent = readDraft(body, settings);
        const alarm = await trusts.storeWithTrusts(
          caller,
          sent,
          (await read(call)).trusts,
          (draft) =>
            alarmWriter.write((entry) =>
              replaceAlarm(entry, caller, pathParameter("id"), draft, settings),
            ),
        );
        return json(serializeAlarm(alarm));
      },
    }),
    route({
      method: "DELETE",
      path: "/v2/alarms/:id",
      access: "project",
      async handle({ caller, pathParameter }) {
        const alarm = await alarmWriter.write((entry) =>
          deleteAlarm(entry, caller, pathParameter("id")),
        );
        await trusts.release(caller, alarm.trusts, []);
        return NO_CONTENT;
      },
    }),
    route({
      method: "GET",
      path: "/v2/alarms/:id/state",
      access: "project",
      handle: async (call) => json((await read(call)).state),
    }),
    route({
      method: "PUT",
      path: "/v2/alarms/:id/state",
      access: "project",
      body: STATE,
      async handle({ body, caller, pathParameter }) {
        await alarmWriter.write((entry) => setAlarmState(entry, caller, pathParameter("id"), body));
        return json(body);
      },
    }),
  ];
}
