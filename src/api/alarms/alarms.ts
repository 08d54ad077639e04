/** These routes create, read, replace and delete one alarm. */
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
import { ALARM, ALARM_STATE } from "./responses.ts";

const STATE_BODY = schema<State>({
  ...oneOf(STATES),
  description: `a state as a JSON string, one of ${STATES.join(", ")}`,
});

export function alarmRoutes(alarmWriter: AlarmWriter, trusts: Trusts, settings: Settings): Route[] {
  const readAlarm = ({ reader, scope, pathParameter }: ApiRequest) =>
    requireAlarm(reader(), scope, pathParameter("id"));
  return [
    route({
      method: "POST",
      path: "/v2/alarms",
      summary: "Create an alarm",
      access: "write",
      body: ALARM_BODY,
      response: { status: 201, schema: ALARM },
      async handle({ body, identity, baseUrl }) {
        const alarm = await trusts.storeWithTrusts(
          identity,
          readDraft(body, settings),
          [],
          (draft) => alarmWriter.write((write) => createAlarm(write, identity, draft, settings)),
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
      summary: "Get an alarm",
      access: "read",
      response: { status: 200, schema: ALARM },
      handle: async (request) => json(serializeAlarm(await readAlarm(request))),
    }),
    route({
      method: "PUT",
      path: "/v2/alarms/:id",
      summary: "Replace an alarm",
      access: "write",
      body: ALARM_BODY,
      response: { status: 200, schema: ALARM },
      async handle(request) {
        const { body, identity, pathParameter } = request;
        const posted = readDraft(body, settings);
        const alarm = await trusts.storeWithTrusts(
          identity,
          posted,
          (await readAlarm(request)).trusts,
          (draft) =>
            alarmWriter.write((write) =>
              replaceAlarm(write, identity, pathParameter("id"), draft, settings),
            ),
        );
        return json(serializeAlarm(alarm));
      },
    }),
    route({
      method: "DELETE",
      path: "/v2/alarms/:id",
      summary: "Delete an alarm",
      access: "write",
      response: { status: 204 },
      async handle({ identity, pathParameter }) {
        const alarm = await alarmWriter.write((write) =>
          deleteAlarm(write, identity, pathParameter("id")),
        );
        await trusts.release(identity, alarm.trusts, []);
        return NO_CONTENT;
      },
    }),
    route({
      method: "GET",
      path: "/v2/alarms/:id/state",
      summary: "Get an alarm's state",
      access: "read",
      response: { status: 200, schema: ALARM_STATE },
      handle: async (request) => json((await readAlarm(request)).state),
    }),
    route({
      method: "PUT",
      path: "/v2/alarms/:id/state",
      summary: "Set an alarm's state",
      access: "write",
      body: STATE_BODY,
      response: { status: 200, schema: ALARM_STATE },
      async handle({ body, identity, pathParameter }) {
        await alarmWriter.write((write) =>
          setAlarmState(write, identity, pathParameter("id"), body),
        );
        return json(body);
      },
    }),
  ];
}
