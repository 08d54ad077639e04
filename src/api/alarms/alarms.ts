/** The routes of single alarms. */
import type { Trusts } from "../../alarms/actions/trusts.ts";
import { STATES, type State } from "../../alarms/alarm.ts";
import { toShownAlarm } from "../../alarms/forms.ts";
import type { Ledger } from "../../alarms/store/ledger.ts";
import { requireAlarm } from "../../alarms/store/read.ts";
import { createAlarm, deleteAlarm, replaceAlarm, setAlarmState } from "../../alarms/store/write.ts";
import type { Settings } from "../../config/options.ts";
import { type Call, json, NO_CONTENT, type Route, route } from "../http/route.ts";
import { oneOf, schema } from "../http/schema.ts";
import { ALARM_BODY, readDraft } from "./alarm-body.ts";

const STATE = schema<State>({
  ...oneOf(STATES),
  description: `a state as a JSON string, one of ${STATES.join(", ")}`,
});

export function alarmRoutes(ledger: Ledger, trusts: Trusts, settings: Settings): Route[] {
  const read = ({ reader, scope, pathPart }: Call) => requireAlarm(reader(), scope, pathPart("id"));
  return [
    route({
      method: "POST",
      path: "/v2/alarms",
      access: "project",
      body: ALARM_BODY,
      async handle({ body, caller, baseUrl }) {
        const alarm = await trusts.around(caller, readDraft(body, settings), [], (draft) =>
          ledger.enter((entry) => createAlarm(entry, caller, draft, settings)),
        );
        return {
          ...json(toShownAlarm(alarm), 201),
          headers: { location: `${baseUrl}/v2/alarms/${alarm.id}` },
        };
      },
    }),
    route({
      method: "GET",
      path: "/v2/alarms/:id",
      access: "project",
      handle: async (call) => json(toShownAlarm(await read(call))),
    }),
    route({
      method: "PUT",
      path: "/v2/alarms/:id",
      access: "project",
      body: ALARM_BODY,
      async handle(call) {
        const { body, caller, pathPart } = call;
        const sent = readDraft(body, settings);
        const alarm = await trusts.around(caller, sent, (await read(call)).trusts, (draft) =>
          ledger.enter((entry) => replaceAlarm(entry, caller, pathPart("id"), draft, settings)),
        );
        return json(toShownAlarm(alarm));
      },
    }),
    route({
      method: "DELETE",
      path: "/v2/alarms/:id",
      access: "project",
      async handle({ caller, pathPart }) {
        const alarm = await ledger.enter((entry) => deleteAlarm(entry, caller, pathPart("id")));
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
      async handle({ body, caller, pathPart }) {
        await ledger.enter((entry) => setAlarmState(entry, caller, pathPart("id"), body));
        return json(body);
      },
    }),
  ];
}
