import { get } from "../../api.ts";
import { Load } from "../../components/load.tsx";
import { Badge, Table } from "../../components/table.tsx";
import { formatTime } from "../../format.ts";
import type { Alarm } from "../../responses.ts";
import { linkTo, type PageProps } from "../../view.ts";
import { AlarmDetails } from "./details.tsx";
import { AlarmForm } from "./form.tsx";
import { alarmPath, describeRule, displayState } from "./rule.ts";

const STATES = ["alarm", "insufficient data", "ok", "disabled"];

export function AlarmsPage({ view: { id, edit, state } }: PageProps) {
  if (!id) return edit ? <AlarmForm /> : <AlarmList state={state} />;
  return (
    <Load
      from={() => get<Alarm>(alarmPath(id))}
      when={[id, edit]}
      everySeconds={edit ? undefined : 10}
    >
      {(alarm, reload) =>
        edit ? <AlarmForm alarm={alarm} /> : <AlarmDetails alarm={alarm} reload={reload} />
      }
    </Load>
  );
}

function AlarmList({ state }: { state: string | undefined }) {
  return (
    <>
      <div class="heading">
        <h1>Alarms</h1>
        <a class="button" href={linkTo("alarms", { edit: "new" })}>
          New alarm
        </a>
      </div>
      <Load from={() => get<Alarm[]>("alarms?sort=name:asc")} when="once" everySeconds={10}>
        {(alarms) => {
          const alarmsInState = (wanted: string) =>
            alarms.filter((alarm) => displayState(alarm) === wanted);
          return (
            <>
              <div class="tiles">
                {STATES.map((tileState) => (
                  <a
                    key={tileState}
                    class="card"
                    aria-current={tileState === state}
                    href={linkTo("alarms", tileState === state ? {} : { state: tileState })}
                  >
                    <strong>{alarmsInState(tileState).length}</strong>
                    <Badge state={tileState} />
                  </a>
                ))}
              </div>
              <Table
                rows={(state ? [state] : STATES).flatMap(alarmsInState)}
                empty="No alarms found. An alarm watches a meter and calls a URL when the meter crosses a threshold."
                columns={[
                  { title: "State", cell: (alarm) => <Badge state={displayState(alarm)} /> },
                  {
                    title: "Name",
                    cell: (alarm) => (
                      <a href={linkTo("alarms", { id: alarm.alarm_id })}>{alarm.name}</a>
                    ),
                  },
                  { title: "Rule", cell: describeRule },
                  { title: "Project", cell: (alarm) => alarm.project_id },
                  {
                    title: "Since (UTC)",
                    kind: "time",
                    cell: (alarm) => formatTime(alarm.state_timestamp),
                  },
                ]}
              />
            </>
          );
        }}
      </Load>
    </>
  );
}
